import { beforeAll, describe, expect, it } from "vitest";
import { generate, METHODS } from "./broadcast/generate.ts";
import { play } from "./broadcast/play.ts";
import {
  type Action,
  canonical,
  type Output,
  PROGRAM,
  type Scenario,
  sightings,
} from "./broadcast/scenario.ts";
import { BROADCAST_MAPS, keyedStates, SIDE_OUTPUTS } from "./broadcast/states.ts";
import { expectAgreement } from "./flink.ts";

const scenarios = Array.from({ length: 600 }, (_, seed) => generate(seed));
let answers: Output[][][];

beforeAll(() => {
  answers = scenarios.map((scenario) => play(scenario));
});

it("600 seeded scenarios give Flink's outputs, side outputs, timestamps and watermarks", () => {
  expectAgreement({ name: "broadcast", program: PROGRAM, scenarios, canonical }, answers);
}, 600_000);

it("eviction after every step changes only what isRestored says", () => {
  const shown = (answer) => answer.map((step) => step.filter(([, , sighting]) => sighting[6] !== "runtime"));
  for (const [seed, scenario] of scenarios.slice(0, 100).entries()) {
    expect(shown(play(scenario, { evict: true })), `seed ${seed}`).toEqual(shown(answers[seed]));
  }
});

describe("the scenarios cover", () => {
  const ENOUGH = 3;

  /** That a feature is named proves little: taking it out must change the answers. Undefined drops an action. */
  function expectToMatter(
    change: (action: Action, earlier: Set<string>, key?: string) => Action | undefined,
  ) {
    let changed = 0;
    for (const [seed, scenario] of scenarios.entries()) {
      const without = rewrite(scenario, change);
      if (texts(seed) === JSON.stringify(without)) continue;
      if (JSON.stringify(play(without)) !== JSON.stringify(answers[seed]) && ++changed === ENOUGH) break;
    }
    expect(changed).toBe(ENOUGH);
  }

  const known: string[] = [];
  const texts = (seed: number) => (known[seed] ??= JSON.stringify(scenarios[seed]));
  const dropping = (facts: Partial<Action>) => (action: Action) =>
    Object.entries(facts).every(([name, fact]) => action[name] === fact) ? undefined : action;

  it("both function types, alone and in parallel, with rescales and requests of several events", () => {
    for (const keyed of [true, false]) {
      const ofType = scenarios.filter((scenario) => scenario.keyed === keyed);
      expect(ofType.filter(({ parallelism }) => parallelism === 1).length).toBeGreaterThan(50);
      expect(ofType.filter(({ parallelism }) => parallelism > 1).length).toBeGreaterThan(20);
      expect(ofType.filter(({ steps }) => steps.some((step) => step.rescale)).length).toBeGreaterThan(20);
      expect(
        ofType.filter(({ steps }) => steps.some((step) => step.events?.length > 1)).length,
      ).toBeGreaterThan(20);
    }
  });

  it.each(Object.keys(METHODS))("every method of %s state", (kind) => {
    for (const method of new Set(METHODS[kind]))
      expectToMatter(dropping({ do: `keyed.${method}`, state: kind }));
  });

  it.each(Object.keys(keyedStates).filter((name) => name.includes("-")))(
    "the time to live of %s",
    (state) => {
      const weaker = state.replace("-ttl", "").replace("-renewed", "-ttl");
      expectToMatter((action) => (action.state === state ? { ...action, state: weaker } : action));
    },
  );

  it.each(BROADCAST_MAPS)("writes to the broadcast map %s", (state) => {
    for (const method of ["put", "remove", "clear"])
      expectToMatter(dropping({ do: `broadcast.${method}`, state }));
  });

  it.each(["split", "union"])("the %s operator list", (state) => {
    expectToMatter(dropping({ do: "operator.add", state }));
  });

  it.each(Object.keys(METHODS))("applyToKeyedState that clears %s state", (state) => {
    const clears = dropping({ do: "keyed.clear", state });
    expectToMatter((action) =>
      action.actions ? { ...action, actions: action.actions.filter(clears) } : action,
    );
  });

  it.each(["event", "processing"] as const)(
    "%s timers: set, deleted, set again, and set by a timer",
    (domain) => {
      expectToMatter(dropping({ do: "timer.register", domain, offset: undefined }));
      expectToMatter(dropping({ do: "timer.delete", domain, offset: undefined }));
      expectToMatter(dropping({ do: "timer.register", domain, time: undefined }));
      expectToMatter((action, earlier, key) => {
        if (action.domain !== domain || action.time === undefined) return action;
        earlier.add(`${action.do} ${key} ${action.time}`);
        return action.do === "timer.register" && earlier.has(`timer.delete ${key} ${action.time}`)
          ? undefined
          : action;
      });
    },
  );

  it("side outputs from every callback, and late events", () => {
    const outputs = answers.flat(2);
    for (const tag of SIDE_OUTPUTS) {
      const callbacks = outputs
        .filter((output) => output[0] === tag)
        .map(([, , seen]) => seen[1].replace(/ -?\d+/, ""));
      expect(new Set(callbacks)).toEqual(
        new Set(["event", "rule", "visit", "event timer", "processing timer"]),
      );
    }
    const late = sightings(answers.flat()).filter(
      ([, callback, , time, watermark]) => callback === "event" && time <= watermark,
    );
    expect(late.length).toBeGreaterThan(1000);
  });
});

function rewrite(scenario: Scenario, change): Scenario {
  const earlier = new Set();
  const each = (actions, key?) => actions?.flatMap((action) => change(action, earlier, key) ?? []);
  const steps = scenario.steps.map((step) => ({
    ...step,
    events: step.events?.map((event) => ({ ...event, actions: each(event.actions, event.key) })),
    rule: each(step.rule),
  }));
  return { ...scenario, onTimer: each(scenario.onTimer), steps };
}
