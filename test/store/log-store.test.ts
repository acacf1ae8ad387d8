import { expect, it, onTestFinished } from "vitest";
import { entriesOf } from "../../objects/store/lines.ts";
import { LogStore } from "../../objects/store/log-store.ts";
import { MIB } from "../../shared/api/limits.ts";
import { memory } from "../../shared/platform/memory.ts";
import { after, scan } from "../../shared/store/store.ts";
import { SqliteStorage } from "../simulation/sqlite-storage.ts";
import { seededRandom, times } from "../support/random.ts";

const key = (n) => `k${String(n).padStart(6, "0")}`;

function filled(count, value = "x".repeat(100)) {
  const storage = new SqliteStorage();
  const store = new LogStore(storage);
  store.transaction(() => times(count, (n) => store.put(key(n), value)));
  return { storage, store };
}

it("writes one row for a commit, however many keys it changes", () => {
  const { storage } = filled(1000);
  expect([storage.count("log"), storage.count("pages")]).toEqual([1, 0]);
});

it("folds a long log, so that a wake reads little", () => {
  const { storage, store } = filled(0);
  times(5000, (n) => store.transaction(() => store.put(key(n % 10), String(n))));
  expect(storage.count("log")).toBeLessThanOrEqual(2000);
  expect(new LogStore(storage).get(key(9))).toBe("4999");
});

it("cuts a page that has outgrown its size in two, with no short one left over", () => {
  const { storage, store } = filled(160);
  store.transaction(() => store.fold());
  expect(storage.count("pages")).toBe(2);
});

it("ignores the rows of an earlier lap, and frees those that a lap did not reach", () => {
  const { storage, store } = filled(0);
  times(10, (n) => store.transaction(() => store.put(key(n), "old")));
  store.transaction(() => store.beginSnapshot());
  store.transaction(() => store.put(key(9), "new"));
  const woken = new LogStore(storage);
  expect([woken.get(key(0)), woken.get(key(9)), storage.count("log")]).toEqual(["old", "new", 10]);
  woken.transaction(() => woken.beginSnapshot());
  expect(storage.count("log")).toBe(1);
});

function withBudget(bytes) {
  const { budget } = memory;
  memory.budget = bytes;
  onTestFinished(() => Object.assign(memory, { budget }));
}

it("keeps the pages of all stores within one budget", () => {
  withBudget(20 * MIB);
  for (const { store } of [filled(300, "x".repeat(50_000)), filled(300, "я".repeat(50_000))]) {
    expect([...scan(store, "")].length).toBe(300);
  }
  expect(memory.heldBy("pages")).toBeGreaterThan(memory.budget / 2);
  expect(memory.total).toBeLessThanOrEqual(memory.budget);
});

it("takes back the overlays of idle stores, which read their logs again", () => {
  const stores = times(8, () => filled(1000).store);
  withBudget(MIB / 2);
  filled(1000);
  expect(memory.total).toBeLessThanOrEqual(memory.budget);
  for (const store of stores) expect([...scan(store, "")].length).toBe(1000);
  expect(memory.total).toBeLessThanOrEqual(memory.budget);
});

it("exports a snapshot as it was, while commits, folds and wakes go on", () => {
  const random = seededRandom(1);
  let { storage, store } = filled(3000);
  const before = [...scan(store, "")];
  store.transaction(() => store.beginSnapshot());
  const exported = [];
  for (let page = store.snapshotPage("", "z"); page; page = store.snapshotPage(after(page.start), "z")) {
    exported.push(...entriesOf(page.lines));
    const start = random.int(0, 3000);
    store.transaction(() => {
      times(400, (n) => store.delete(key(start + n)));
      times(30, () => store.put(key(random.int(0, 4000)), "y".repeat(80_000)));
    });
    if (random.chance(0.3)) store = new LogStore(storage);
  }
  expect(exported).toEqual(before);
  expect(storage.count("kept")).toBeGreaterThan(0);
  store.transaction(() => store.endSnapshot());
  expect(storage.count("kept")).toBe(0);
});

it("writes many outputs straight to pages, among small commits, deletions, snapshots and wakes", () => {
  const random = seededRandom(2);
  let { storage, store } = filled(50);
  const output = (n) => key(n).replace("k", "o");
  const model = new Map(scan(store, ""));
  const put = (name, value) => model.set(name, value) && store.put(name, value);
  let next = 0;
  for (let round = 0; round < 30; round++) {
    const isLarge = round === 0 || random.chance(0.5);
    store.transaction(() => {
      if (round % 20 === 5) store.beginSnapshot();
      if (round % 20 === 15) store.endSnapshot();
      // As after an undo, the latest numbers may be used again.
      next -= random.pick([0, 0, Math.min(next, 2)]);
      times(isLarge ? 80 : 3, () => put(output(next++), `${round}`.padEnd(2000, random.pick("xя"))));
      if (random.chance(0.5)) store.first("o", "p");
      const trimmed = random.int(0, next);
      for (const name of times(random.pick([0, 200]), (n) => output(trimmed + n)))
        model.delete(name) && store.delete(name);
      put("p", String(round));
    });
    if (round === 0)
      expect(storage.sql.exec("SELECT max(length(lines)) AS most FROM log").toArray()[0].most).toBeLessThan(
        10_000,
      );
    if (random.chance(0.3)) store = new LogStore(storage);
    const shown = (entries) => Array.from(entries, ([name, value]) => name + value.slice(0, 3)).join();
    expect(shown(scan(store, ""))).toBe(shown([...model].sort()));
  }
});

it.each([3, 80])("shows a commit its own %i outputs, and keeps none if it fails", (count) => {
  const { storage, store } = filled(0);
  const outputs = (from) => times(count, (n) => [`o${1000 + from + n}`, `${from + n}`.padEnd(2000)]);
  const ways = [
    (added) => expect(store.get(added[1][0])).toBe(added[1][1]),
    (added) => expect([...scan(store, added[0][0], "p")]).toEqual(added),
    (added) => store.delete(added.pop()[0]),
    (added) => store.put(...Object.assign(added[1], { 1: "changed" })),
    () => store.fold(),
    () => {},
  ];
  const kept = [];
  for (const [round, meet] of ways.entries()) {
    const commit = (added, end) =>
      store.transaction(() => {
        for (const output of added) store.put(...output);
        meet(added);
        end(added);
      });
    const fail = () => {
      throw new Error("undo");
    };
    expect(() => commit(outputs(round * 100 + 10), fail)).toThrow("undo");
    commit(outputs(round * 100), (added) => kept.push(...added));
    expect([...scan(store, "o")]).toEqual(kept);
  }
  expect([...scan(new LogStore(storage), "o")]).toEqual(kept);
});

it("drops a range and nothing beside it", () => {
  const { store } = filled(50_000);
  expect(store.transaction(() => store.dropRange(key(2), key(49_998)))).toBe(true);
  expect([...scan(store, "")].map(([each]) => each)).toEqual([0, 1, 49_998, 49_999].map(key));
});

it("fails a commit in which storage failed, even if the error was caught", () => {
  const { storage, store } = filled(0);
  storage.failOn = /INSERT INTO pages/;
  const swallowing = () => {
    try {
      times(100, (n) => store.put(key(n), "x".repeat(100_000)));
    } catch {
      storage.failOn = undefined;
    }
  };
  expect(() => store.transaction(swallowing)).toThrow("Storage failed");
  expect([...scan(store, "")]).toEqual([]);
});

it("refuses storage of a newer format", () => {
  const { storage } = filled(1);
  storage.sql.exec("UPDATE meta SET format = 3");
  expect(() => new LogStore(storage)).toThrow(/format 3.*Deploy a newer/);
});
