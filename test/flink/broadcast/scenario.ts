// A scenario of the broadcast comparison, and what comes of it.
import { groupOfKey } from "../../../shared/routing/key-groups.ts";

export const PROGRAM = "rulecast.broadcast.Main";

/** One thing for a callback to do, such as `{ do: "keyed.put", state: "map-ttl", key: "x", value: 3 }`. */
export interface Action {
  do: string;
  state?: string;
  key?: string;
  value?: number | null;
  values?: number[];
  domain?: "event" | "processing";
  time?: number;
  /** In `onTimer`, from the timer's time. Only even timers act on it and offsets are odd, so chains end. */
  offset?: number;
  /** What a visit does for each key. */
  actions?: Action[];
  /** Skips the keys whose state has expired, which Flink visits until its backend has cleaned them up. */
  unlessExpired?: boolean;
  /** The one subtask that does it. */
  onlyOn?: number;
  /** The side output for what it reads. */
  to?: string;
}

export interface ScenarioEvent {
  key: string;
  group: number;
  time: number;
  actions: Action[];
}

export interface Step {
  events?: ScenarioEvent[];
  rule?: Action[];
  watermark?: number;
  clock?: number;
  rescale?: number;
}

export interface Scenario {
  keyed: boolean;
  parallelism: number;
  outOfOrderness: number;
  onTimer: Action[];
  steps: Step[];
  /** Leaves Flink's rule stream with no watermark of its own. */
  rulesHoldTime?: boolean;
}

/** What a callback saw in its context, and what one of its actions read. */
export type Sighting = [
  subtask: number,
  callback: string,
  key: string | null,
  timestamp: number,
  watermark: number | null,
  clock: number,
  action: string,
  read: unknown,
];

export type Output = [tag: string, timestamp: number | null, sighting: Sighting];

/** The outputs of each step. Flink's may end early, with the failure of its job. */
export type Answer = (Output[] | { jobFailed: string })[];

export function event(key: string, time: number, actions: Action[] = []): ScenarioEvent {
  return { key, group: groupOfKey(key, 128), time, actions };
}

/** Flink joins the parts of a restored operator list in no fixed order. */
export function readSorted(state: string): Action[] {
  return ["sort", "read"].map((method) => ({ do: `operator.${method}`, state }));
}

/** Order counts within one subtask and tag, except between the keys of a visit or of timers that tie. */
export function canonical(answer: Answer): Answer {
  return answer.map((step) => {
    if (!Array.isArray(step)) return step;
    const error = step.find(([tag]) => tag === "errors");
    if (error) return { jobFailed: JSON.stringify(error) };
    const runs: Output[][] = [];
    for (const output of sortBy(step, ([tag, , [subtask]]) => `${subtask} ${tag}`)) {
      const run = runs.at(-1);
      if (run && tieOf(output) && tieOf(output) === tieOf(run[0])) run.push(output);
      else runs.push([output]);
    }
    return runs.flatMap((run) => sortBy(run, ([, , [, , key]]) => String(key)));
  });
}

function tieOf([tag, , [subtask, callback, , , watermark]]: Output): string | undefined {
  return callback === "event" ? undefined : `${subtask} ${tag} ${callback} ${watermark}`;
}

function sortBy<T>(items: T[], text: (item: T) => string): T[] {
  return items.toSorted((a, b) => Number(text(a) > text(b)) - Number(text(a) < text(b)));
}

/** A keyed scenario, written out by hand. */
export function scripted(steps: Step[], rest: Partial<Scenario> = {}): Scenario {
  return { keyed: true, parallelism: 1, outOfOrderness: 0, onTimer: [], steps, ...rest };
}

export function sightings(answer: Answer): Sighting[] {
  return answer
    .flatMap((step) => (Array.isArray(step) ? step.map(([, , sighting]) => sighting) : []))
    .filter(Array.isArray);
}

/** What the actions of this name read, in order. */
export function reads(answer: Answer, action: string): unknown[] {
  return sightings(answer).flatMap((sighting) => (sighting[6] === action ? [sighting[7]] : []));
}
