// What each rule type does at its edges. model.test.ts covers the rest at random.
import { describe, expect, test } from "vitest";
import { exactSum } from "./model.ts";
import { at, counting, END, start, times, timesOf, valuesOf } from "./support.ts";

test("a match has its rule, key, events and values", () => {
  const emit = { twice: "event.n * 2", broken: "event.nothing" };
  const harness = start([{ id: "r", type: "match", by: ["user.id"], when: "event.n > 1", emit }]);
  const event = { t: 5, n: 2, user: { id: 7 } };
  harness.sendEvents([event, { t: 6, n: 2, user: { id: null } }, { t: 7, n: 2 }]);
  expect(harness.outputs()).toMatchObject([{ timestamp: 5 }]);
  expect(harness.values()).toEqual([
    { rule: "r", key: { "user.id": 7 }, events: [event], values: { twice: 4, broken: null } },
  ]);
  expect(harness.statistics("r")).toMatchObject({
    failures: 1,
    lastFailure: { text: "emit.broken: event.nothing is missing" },
  });
});

test("a match exactly one cooldown later is emitted", () => {
  const harness = start([{ id: "r", type: "match", when: "true", cooldown: "10ms" }]);
  harness.sendEvents(at(0, 0, 9, 10, 19, 20));
  expect(timesOf(harness)).toEqual([[0], [10], [20]]);
});

test("keys that differ only in awkward or distant characters stay apart", () => {
  const long = "é".repeat(5000);
  const pairs = [
    ["1,b=2", "3"],
    ["1", "2,b=3"],
    ["1%2Cb=2", "3"],
    [`${long}\ud800`, 1],
    [`${long}\ud801`, 1],
    [{ x: 1 }, 1],
    [{ x: 2 }, 1],
  ];
  const harness = start([counting({ by: ["a", "b"] })]);
  harness.sendEvents([...pairs, ...pairs].map(([a, b]) => ({ t: 0, a, b })));
  expect(
    valuesOf(harness)
      .map(({ n }) => n)
      .sort(),
  ).toEqual([...pairs.map(() => 1), ...pairs.map(() => 2)]);
});

describe("window", () => {
  test("a sum is the nearest double to the true one, whatever has passed through", () => {
    const numbers = times(3000, (n) => (n % 97 === 0 ? 1e17 : ((n * 7919) % 1000) / 100 - 4));
    const harness = start([counting({ over: "9ms", aggregates: { sum: "sum(event.x)" } })]);
    harness.sendEvents(numbers.map((x, t) => ({ t, x })));
    expect(valuesOf(harness)).toEqual(
      numbers.map((_, t) => ({ sum: exactSum(numbers.slice(Math.max(0, t - 9), t + 1)) })),
    );
  });

  test("min and max follow long runs up and down", () => {
    const numbers = times(1000, (n) => Math.abs((n % 300) - 150) >> 1);
    const harness = start([
      counting({ over: "99ms", aggregates: { max: "max(event.x)", min: "min(event.x)" } }),
    ]);
    harness.sendEvents(numbers.map((x, t) => ({ t, x })));
    const windows = numbers.map((_, t) => numbers.slice(Math.max(0, t - 99), t + 1));
    expect(valuesOf(harness)).toEqual(
      windows.map((all) => ({ max: Math.max(...all), min: Math.min(...all) })),
    );
  });

  test("what is null, missing or no number is left out", () => {
    const aggregates = { sum: "sum(event.x)", avg: "avg(event.x)", given: "count(event.x)" };
    const harness = start([counting({ aggregates })]);
    harness.sendEvents([{ t: 0, x: null }, { t: 1 }, { t: 2, x: "n/a" }, { t: 3, x: 1e308 }, { t: 4, x: 4 }]);
    expect(valuesOf(harness)[1]).toEqual({ sum: 0, avg: null, given: 0 });
    expect(valuesOf(harness)[4]).toEqual({ sum: 4, avg: 4, given: 3 });
    expect(harness.statistics("count").failures).toBe(7);
  });
});

describe("sequence", () => {
  const steps = [{ when: "event.is == 'A'", as: "a" }, { when: "event.is == 'B'" }];
  const letters = (text) => [...text].map((is, t) => ({ t, is }));

  test.each([
    [
      {},
      "AAB",
      [
        [0, 2],
        [1, 2],
      ],
    ],
    [
      { overlap: "none" },
      "AABBAB",
      [
        [0, 2],
        [4, 5],
      ],
    ],
    [{ strict: true }, "AABAxB", [[1, 2]]],
    [{ strict: true, where: "event.is != 'x'" }, "AxB", [[0, 2]]],
    [{ until: "event.is == 'x'" }, "AxAB", [[2, 3]]],
    [{ within: "2ms" }, "AAxB", [[1, 3]]],
  ])("%j on %s", (fields, text, expected) => {
    const harness = start([{ id: "r", type: "sequence", steps, within: "1s", ...fields }]);
    harness.sendEvents(letters(text));
    expect(timesOf(harness)).toEqual(expected);
  });

  test("emit sees the steps by name", () => {
    const harness = start([
      { id: "r", type: "sequence", steps, within: "1s", emit: { took: "event.t - a.t" } },
    ]);
    harness.sendEvents(letters("AAxB"));
    expect(valuesOf(harness)).toEqual([{ took: 3 }, { took: 2 }]);
  });

  test("a partial match past the limit is reported, and the others go on", () => {
    const harness = start([{ id: "r", type: "sequence", steps, within: "1h" }]);
    expect(harness.sendEvents(letters(`${"A".repeat(1001)}B`)).failed).toBe(0);
    expect(harness.values()).toHaveLength(1000);
    expect(harness.values("errors")).toEqual([
      {
        source: "event",
        rule: "r",
        event: { t: 1000, is: "A" },
        error: expect.stringContaining("1000 partial matches"),
      },
    ]);
  });
});

describe("absence", () => {
  const heartbeat = { id: "r", type: "absence", within: "10ms", emit: { since: "first.t" } };

  test("is stamped with its deadline, which is still in time", () => {
    const harness = start([heartbeat]);
    harness.sendEvents(at(0, 10, 21));
    expect(harness.outputs()).toMatchObject([{ timestamp: 20, value: { values: { since: 10 } } }]);
    harness.setWatermark(30);
    expect(harness.outputs()).toHaveLength(1);
    harness.setWatermark(31);
    expect(timesOf(harness)).toEqual([[10], [21]]);
  });

  test("follows the clock in a pipeline with no time field", () => {
    const harness = start([heartbeat], { outOfOrderness: null });
    harness.sendEvents([{}]);
    harness.setClock(10);
    expect(harness.outputs()).toEqual([]);
    harness.setClock(11);
    expect(harness.outputs()).toMatchObject([{ timestamp: 10 }]);
  });

  test("raises no alarm while it is paused", () => {
    const harness = start([heartbeat]);
    harness.sendEvents(at(0));
    harness.sendRules([{ ...heartbeat, paused: true }]);
    harness.sendEvents(at(5, 10, 15));
    harness.sendRules([heartbeat]);
    harness.sendEvents(at(20));
    harness.setWatermark(END);
    expect(timesOf(harness)).toEqual([[20]]);
  });
});

describe("table", () => {
  const table = { id: "people", type: "table", key: "id" };
  const lookup = {
    id: "r",
    type: "match",
    when: "event.who in tables.people",
    emit: { name: "tables.people[event.who].name" },
  };
  const namesFor = (harness, ...ids) => {
    harness.clearOutputs();
    harness.sendEvents(ids.map((who) => ({ t: 0, who })));
    return valuesOf(harness)
      .map(({ name }) => name)
      .sort();
  };

  test("rows merge, compare as text, and go with their table", () => {
    const other = { id: "people2", type: "table", key: "id", rows: [{ id: 1 }] };
    const harness = start([
      lookup,
      other,
      {
        ...table,
        rows: [
          { id: 1, name: "one" },
          { id: "2", name: "two" },
        ],
      },
    ]);
    expect(namesFor(harness, "1", 2, 3, "constructor")).toEqual(["one", "two"]);
    harness.sendRules([
      {
        ...table,
        rows: [
          { id: 3, name: "three" },
          { id: "1", name: "uno" },
        ],
        remove: [2],
      },
    ]);
    expect(namesFor(harness, 1, 2, 3)).toEqual(["three", "uno"]);
    harness.sendRules([{ ...table, key: "name", rows: [{ name: "four" }] }]);
    expect(namesFor(harness, 1, "four")).toEqual(["four"]);
    harness.sendRules([{ id: "people", delete: true }]);
    expect(harness.broadcastState().tables).toEqual({ "people2:1": { id: 1 } });
  });

  test("one too large to delete at once is gone at once, and later rules free its rows", () => {
    const harness = start([lookup, { ...table, rows: times(20_010, (id) => ({ id })) }], { parallelism: 1 });
    harness.sendRules([{ id: "people", delete: true }]);
    expect(Object.keys(harness.broadcastState().tables)).toHaveLength(10);
    expect(namesFor(harness, 1, 9999)).toEqual([]);
    harness.sendRules([{ ...table, rows: [{ id: 9999, name: "new" }] }]);
    expect(namesFor(harness, 1, 9999)).toEqual(["new"]);
    expect(Object.values(harness.broadcastState().tables)).toEqual([{ id: 9999, name: "new" }]);
  });

  test("waitFor holds an event for its own rule and row alone", () => {
    const waitFor = { table: "people", key: "event.who", timeout: "1m" };
    const waits = { ...lookup, when: "true", waitFor };
    const harness = start([
      waits,
      { id: "plain", type: "match", when: "true" },
      { ...table, rows: [{ id: 2, name: "two" }] },
    ]);
    const seenBy = (id) => harness.values().filter(({ rule }) => rule === id);
    harness.sendEvents([1, 2, 3].map((who) => ({ t: 0, who })));
    expect(seenBy("plain")).toHaveLength(3);
    expect(seenBy("r")).toMatchObject([{ values: { name: "two" } }]);
    harness.evict();
    harness.sendRules([{ ...table, rows: [{ id: 3, name: "three" }] }]);
    harness.setClock(59_999);
    expect(seenBy("r").map(({ values }) => values.name)).toEqual(["two", "three"]);
    harness.setClock(60_000);
    expect(seenBy("r").map(({ values }) => values.name)).toEqual(["two", "three", null]);
    expect(seenBy("plain")).toHaveLength(3);
  });

  test("waitFor works with a cooldown, and counts a key that fails", () => {
    const waitFor = { table: "people", key: "event.who", timeout: "1m" };
    const harness = start([{ ...lookup, by: ["shop"], cooldown: "1h", waitFor }]);
    harness.sendEvents([
      { t: 0, shop: "a", who: 1 },
      { t: 1, shop: "a", who: 1 },
      { t: 2, shop: "b" },
    ]);
    harness.sendRules([{ ...table, rows: [{ id: 1, name: "one" }] }]);
    expect(timesOf(harness)).toEqual([[0]]);
    expect(harness.statistics("r").failures).toBe(2);
  });
});
