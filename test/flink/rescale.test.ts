import { beforeAll, describe, expect, it } from "vitest";
import { play } from "./broadcast/play.ts";
import { type Action, type Answer, PROGRAM, readSorted, reads, scripted } from "./broadcast/scenario.ts";
import { flinkAnswers } from "./flink.ts";

const ALL = [1, 2, 3, 4, 5];

/** Each old subtask has its own lists, and marks its copy of the broadcast state with its index. */
const cases = [
  {
    lists: [
      [1, 2, 3],
      [4, 5],
    ],
    to: 3,
    split: [[1, 2], [3, 4], [5]],
    copyOf: [0, 1, 0],
  },
  {
    lists: [[1], [2], [3, 4, 5]],
    to: 2,
    split: [
      [1, 2, 3],
      [4, 5],
    ],
    copyOf: [0, 1],
  },
  { lists: [[1], [2, 3, 4, 5]], to: 2, split: [[1], [2, 3, 4, 5]], copyOf: [0, 1] },
].map((each) => ({ ...each, from: each.lists.length }));

function scenarioOf({ lists, from, to }, keyed) {
  const fill: Action[] = lists.flatMap((values, onlyOn) => [
    { do: "operator.addAll", state: "split", values, onlyOn },
    { do: "operator.addAll", state: "union", values, onlyOn },
    { do: "broadcast.put", state: "first", key: "origin", values: [onlyOn], onlyOn },
  ]);
  const steps = [
    { rule: fill },
    { rescale: to },
    { rule: readSorted("split") },
    { rule: readSorted("union") },
    { rule: [{ do: "broadcast.get", state: "first", key: "origin" }] },
  ];
  return scripted(steps, { keyed, parallelism: from });
}

describe.each([
  ["keyed", true],
  ["plain", false],
])("in a %s job", (type, keyed) => {
  const scenarios = cases.map((each) => scenarioOf(each, keyed));
  let flink: Answer[];

  beforeAll(() => {
    flink = flinkAnswers({ name: `rescale-${type}`, program: PROGRAM, scenarios });
  });

  it.each(cases.map((each, index) => ({ ...each, index })))(
    "split, union and broadcast state land where Flink puts them, going $from to $to",
    ({ index, split, copyOf }) => {
      const ours = play(scenarios[index]);
      expect(ours).toEqual(flink[index]);
      expect(reads(ours, "operator.read")).toEqual([...split, ...split.map(() => ALL)]);
      expect(reads(ours, "broadcast.get").flat()).toEqual(copyOf);
    },
  );
});
