// A finished job, ready for `createApp` or the test harness.
import { type Plan, withFilter, withMap } from "./plan.ts";

export class Job<Out = unknown> {
  /** For the engine. Not part of the public API. */
  readonly "~plan": Plan;

  constructor(plan: Plan) {
    this["~plan"] = plan;
  }

  /** Changes each value of the main output. */
  map<Next>(map: (value: Out) => Next): Job<Next> {
    const plan = this["~plan"];
    return new Job({ ...plan, output: withMap(plan.output, map) });
  }

  /** Keeps only some values of the main output. */
  filter(keep: (value: Out) => boolean): Job<Out> {
    const plan = this["~plan"];
    return new Job({ ...plan, output: withFilter(plan.output, keep) });
  }
}
