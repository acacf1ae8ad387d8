// The index: how few rules an event meets, and that it hides no misspelt field.
import { expect, test } from "vitest";
import { formula } from "../../shared/rules/formula.ts";
import { RuleIndex } from "../../shared/rules/index/rule-index.ts";
import { figures, start, times } from "./support.ts";

function indexOf(conditions) {
  return new RuleIndex(
    conditions.map((source, generation) => ({ generation, gate: formula("when", source).gate })),
  );
}

function found(conditions, event) {
  return indexOf(conditions)
    .find(event)
    .rules.map(({ generation }) => generation);
}

const event = { type: "pay", amount: 500.5, shop: { id: 500 }, zone: "z500" };

test.each([
  ["equality", (n) => ["event.type == 'pay'", "event.amount > 0", `event.zone == 'z${n}'`]],
  ["a number's text", (n) => ["event.type in ['pay', 'refund']", `'${n}' == event.shop.id`]],
  ["in", (n) => ["event.type == 'pay'", `event.zone in ['z${n}', 'y${n}']`, "size(event.zone) > 1"]],
  ["a range", (n) => [`event.amount >= ${n}`, "event.type == 'pay'", `${n + 1} > event.amount`]],
  [
    "a range beside a wide one",
    (n) => ["event.amount > 0", `event.shop.id > ${n - 0.5}`, `event.shop.id < ${n}.5`],
  ],
  ["alternatives", (n) => ["event.type == 'pay'", `(event.zone == 'z${n}' || event.shop.id == -${n})`]],
])("%s picks one rule in a thousand, in any order", (_, termsOf) => {
  for (const arrange of [(terms) => terms, (terms) => terms.toReversed()]) {
    expect(
      found(
        times(1000, (n) => arrange(termsOf(n)).join(" && ")),
        event,
      ),
    ).toEqual([500]);
  }
});

test.each([
  [{ amount: 10, kind: "a" }, [7]],
  [{ amount: 9.5, kind: "a" }, []],
  [{ amount: 10, kind: "c" }, []],
  [{ amount: 10, kind: null }, []],
  // These must reach the condition, which fails by name.
  [{ kind: "a" }, [7]],
  [{ amount: "9", kind: "a" }, [7]],
  [{ amount: 10, kind: ["c"] }, [7]],
])("a rule that is alone in its leaf has its other terms tested on %j", (fields, expected) => {
  const condition = (n) => `event.zone == 'z${n}' && event.amount >= 10 && event.kind in ['a', 'b']`;
  expect(found(times(20, condition), { zone: "z7", ...fields })).toEqual(expected);
});

test("leaves that are reached in turn each keep their own terms", () => {
  const ranges = ["> 8", "> -8", "> 5", "< 5", "> 5", "< -8"];
  const conditions = ranges.map((range, n) => `event.zone == ${n} && event.amount ${range}`);
  const index = indexOf(conditions);
  const isFound = (_, zone) => index.find({ zone, amount: 7 }).rules.length === 1;
  expect(ranges.map(isFound)).toEqual([false, true, true, false, true, false]);
});

test("lists that outgrow the tree's memory are still found", () => {
  const list = JSON.stringify(times(9000, (n) => n));
  expect(
    found(
      times(30, () => `event.shop.id in ${list}`),
      event,
    ),
  ).toEqual(times(30, (n) => n));
});

test("an event meets few of the rules whose fields it lacks", () => {
  expect(
    found(
      times(1000, (n) => `event.field${n} == 1`),
      { field500: 1 },
    ),
  ).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 500]);
});

const selective = (n, field = "zone") => ({
  id: `${field}${n}`,
  type: "match",
  when: `event.${field} == 'z${n}'`,
});

test("a misspelt field among many rules fails by name", () => {
  const harness = start([...times(50, selective), selective(0, "zoen")]);
  harness.sendEvents(times(9, (t) => ({ t, zone: "z1" })));
  expect(harness.statistics("zone1")).toEqual(figures({ events: 9, evaluated: 9, matches: 9 }));
  expect(harness.statistics("zoen0")).toMatchObject({
    matches: 0,
    failures: 9,
    lastFailure: { time: 0, text: "when: event.zoen is missing" },
    warnings: [expect.stringContaining('the nearest field is "zone"')],
  });
});

test("a field that many rules lack is counted on each, from when it was posted", () => {
  const harness = start(times(50, selective));
  harness.sendEvents(times(9, (t) => ({ t })));
  harness.sendRules([selective(50), selective(0, "shop")]);
  harness.rescale(5);
  harness.sendEvents(times(20, () => ({ t: 9, shop: "x" })));
  const warnings = [expect.stringContaining("event.zone is always missing")];
  expect(harness.statistics("zone7")).toEqual(figures({ events: 29, "absent event.zone": 29, warnings }));
  expect(harness.statistics("zone50")).toEqual(figures({ events: 20, "absent event.zone": 20, warnings }));
  expect(harness.statistics("shop0")).toEqual(figures({ events: 20 }));
});
