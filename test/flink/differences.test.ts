// The differences in docs/flink.md that a scenario can show on both sides.
import { beforeAll, expect, it } from "vitest";
import { play } from "./broadcast/play.ts";
import {
  type Action,
  type Answer,
  event,
  PROGRAM,
  reads,
  type Scenario,
  scripted,
  sightings,
} from "./broadcast/scenario.ts";
import { flinkAnswers } from "./flink.ts";

const scenarios: Scenario[] = [];
let answers: Answer[];

beforeAll(() => {
  answers = flinkAnswers({ name: "differences", program: PROGRAM, scenarios });
});

function differs(title: string, scenario: Scenario, check: (flink: Answer, ours: Answer) => void) {
  const index = scenarios.push(scenario) - 1;
  it(title, () => check(answers[index], play(scenario)));
}

const send = (key: string, time: number, ...actions: Action[]) => ({ events: [event(key, time, actions)] });
const rule = (...actions: Action[]) => ({ rule: actions });
const callbacks = (answer) => sightings(answer).flatMap((seen) => (seen[6] === "called" ? [seen[1]] : []));
const errors = (answer) => answer.flat().flatMap(([tag, , value]) => (tag === "errors" ? [value] : []));
const failure = (answer) => answer.at(-1).jobFailed;

const write = (value: number, state = "value") => ({ do: "keyed.update", state, value });
const READ = { do: "keyed.read", state: "value" };
const THROW = { do: "throw" };
const onEntry = (method: string) => ({ do: `broadcast.${method}`, state: "first", key: "x", values: [1] });

differs(
  "a quiet rule stream does not freeze event time",
  scripted([send("a", 1, { do: "timer.register", domain: "event", time: 5 }), { watermark: 9 }], {
    rulesHoldTime: true,
  }),
  (flink, ours) => {
    expect(callbacks(flink)).toEqual(["event"]);
    expect(callbacks(ours)).toEqual(["event", "event timer 5"]);
  },
);

differs(
  "the watermark survives a restore",
  scripted([{ watermark: 9 }, { rescale: 1 }, send("a", 1)]),
  (flink, ours) => {
    expect(sightings(flink)[0][4]).toBe(null);
    expect(sightings(ours)[0][4]).toBe(9);
  },
);

differs(
  "changing a value does not get round the read-only view",
  scripted([rule(onEntry("put")), send("a", 1, onEntry("tamper")), send("a", 2, onEntry("get"))]),
  (flink, ours) => {
    expect(reads(flink, "broadcast.get")).toEqual([[1, -1]]);
    expect(reads(ours, "broadcast.get")).toEqual([[1]]);
  },
);

differs(
  "the read-only view cannot be cleared",
  scripted([rule(onEntry("put")), send("a", 1, onEntry("clear")), send("a", 2, onEntry("get"))]),
  (flink, ours) => {
    expect(reads(flink, "broadcast.get")).toEqual([null]);
    expect(reads(ours, "broadcast.get")).toEqual([[1]]);
    expect(errors(ours)).toMatchObject([
      { error: expect.stringContaining("only in processBroadcastElement") },
    ]);
  },
);

differs(
  "keyed state throws on the rule side even after a key has been seen",
  scripted([send("a", 1, write(7)), rule(READ)]),
  (flink, ours) => {
    expect(reads(flink, "keyed.read")).toEqual([7]);
    expect(errors(ours)).toMatchObject([{ source: "rule", error: expect.stringContaining("needs a key") }]);
  },
);

differs(
  "an event that throws is rolled back, and the job goes on",
  scripted([send("a", 1, write(1)), send("a", 2, write(2), THROW), send("a", 3, READ)]),
  (flink, ours) => {
    expect(failure(flink)).toBe("The scenario said to throw.");
    expect(errors(ours)).toMatchObject([{ source: "event", event: { time: 2 } }]);
    expect(reads(ours, "keyed.read")).toEqual([1]);
  },
);

differs(
  "a throw inside applyToKeyedState undoes only that visit",
  scripted([
    send("a", 1, write(1)),
    rule(onEntry("put"), { do: "visit", state: "value", actions: [write(2), THROW] }),
    send("a", 2, READ, onEntry("get")),
  ]),
  (flink, ours) => {
    expect(failure(flink)).toContain("The scenario said to throw.");
    expect(errors(ours)).toMatchObject([{ source: "visit" }]);
    expect(reads(ours, "keyed.read")).toEqual([1]);
    expect(reads(ours, "broadcast.get")).toEqual([[1]]);
  },
);

differs(
  "a visit cannot write broadcast state, which would make the copies differ",
  scripted(
    [
      send("a", 1, write(1)),
      rule({ do: "visit", state: "value", actions: [onEntry("put")] }),
      rule(onEntry("contains")),
    ],
    { parallelism: 2 },
  ),
  (flink, ours) => {
    expect(reads(flink, "broadcast.contains")).toEqual([true, false]);
    expect(reads(ours, "broadcast.contains")).toEqual([false, false]);
    expect(errors(ours)).toMatchObject([{ source: "visit" }]);
  },
);

differs(
  "applyToKeyedState skips keys whose state has expired",
  scripted([
    send("a", 1, write(1, "value-ttl")),
    { clock: 10 },
    rule({ do: "visit", state: "value-ttl", actions: [] }),
  ]),
  (flink, ours) => {
    expect(callbacks(flink)).toEqual(["event", "rule", "visit"]);
    expect(callbacks(ours)).toEqual(["event", "rule"]);
  },
);

differs(
  "a map whose entries have all expired is empty",
  scripted([
    send("a", 1, { do: "keyed.put", state: "map-ttl", key: "x", value: 1 }),
    { clock: 10 },
    send("a", 2, { do: "keyed.isEmpty", state: "map-ttl" }),
  ]),
  (flink, ours) => {
    expect(reads(flink, "keyed.isEmpty")).toEqual([false]);
    expect(reads(ours, "keyed.isEmpty")).toEqual([true]);
  },
);

differs(
  "a list may hold null",
  scripted([
    send("a", 1, { do: "keyed.add", state: "list", value: null }, { do: "keyed.read", state: "list" }),
  ]),
  (flink, ours) => {
    expect(failure(flink)).toContain("null");
    expect(reads(ours, "keyed.read")).toEqual([[null]]);
  },
);

differs(
  "each split list is cut on its own, starting from subtask 0",
  scripted([
    rule(...["split", "spare"].map((state) => ({ do: "operator.addAll", state, values: [1, 2, 3] }))),
    { rescale: 2 },
    ...["split", "spare"].map((state) => rule({ do: "operator.read", state })),
  ]),
  (flink, ours) => {
    const onFirstSubtask = (answer) => reads(answer, "operator.read").filter((_, at) => at % 2 === 0);
    expect(onFirstSubtask(flink).toSorted()).toEqual([[1, 2], [3]]);
    expect(onFirstSubtask(ours)).toEqual([
      [1, 2],
      [1, 2],
    ]);
  },
);

differs(
  "what get() gave cannot be read once the list is cleared",
  scripted([send("a", 1, { do: "keyed.add", state: "list", value: 1 }, { do: "keyed.take", state: "list" })]),
  (flink, ours) => {
    expect(reads(flink, "keyed.take")).toEqual([[1]]);
    expect(errors(ours)).toMatchObject([{ error: expect.stringContaining("Copy it first") }]);
  },
);
