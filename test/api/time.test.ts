// Event time and timers, through HTTP on workerd.
import { expect, it } from "vitest";
import { eventually } from "../support/client.ts";
import { times } from "../support/random.ts";
import { useServer } from "../support/server.ts";

const server = useServer();
const T = 1e12;
const timed = (time = {}, parallelism = 4) =>
  server.create({ job: "probe", parallelism, time: { field: "t", ...time } });
const fired = async (pipeline) => (await pipeline.values()).filter(({ timer }) => timer !== undefined);

it("finds late events exactly within a request, whichever subtasks they go to", async () => {
  const pipeline = await timed({ outOfOrderness: "5s" });
  const events = [{ key: "ahead", t: T }, ...times(20, (key) => ({ key, t: T - 5000 - (key % 2) }))];
  expect(await pipeline.events(events)).toMatchObject({ accepted: 21, late: 10 });
  expect((await pipeline.values("late")).map(({ t }) => t)).toEqual(times(10, () => T - 5001));
  expect(await pipeline.values()).toHaveLength(21);
  expect((await pipeline.get()).watermark).toBe(T - 5001);
});

it("carries the watermark to subtasks with no traffic", async () => {
  const pipeline = await timed();
  await pipeline.events(times(20, (key) => ({ key, t: T, at: T + 10 })));
  await pipeline.events({ key: "only", t: T + 11 });
  await eventually(async () => expect(await fired(pipeline)).toHaveLength(20));
});

it("answers POST watermark once the timers that are due have fired", async () => {
  const pipeline = await timed();
  await pipeline.events(times(20, (key) => ({ key, t: T, at: T + key })));
  expect(await pipeline.ok("POST", "/watermark", { time: T + 9 })).toEqual({ watermark: T + 9 });
  expect(await fired(pipeline)).toHaveLength(10);
  expect(await pipeline.ok("POST", "/watermark", { time: 5 })).toEqual({ watermark: T + 9 });
  const untimed = await server.create({ job: "probe" });
  expect((await untimed.request("POST", "/watermark", { time: T })).status).toBe(409);
});

it("refuses a timestamp too far ahead, so that one bad clock makes nothing late", async () => {
  const pipeline = await timed();
  const events = [
    { key: "a", t: Date.now() + 3600_000 },
    { key: "a", t: T },
  ];
  expect(await pipeline.request("POST", "/events", events)).toMatchObject({
    status: 400,
    body: { errors: [{ field: "t" }] },
  });
  expect(await pipeline.events(events, {}, "?invalid=skip")).toMatchObject({
    accepted: 2,
    failed: 1,
    late: 0,
  });
});

it("sends a timer that throws to errors, and stops no other", async () => {
  const pipeline = await timed({}, 1);
  await pipeline.events(["a", "failing", "z"].map((key, n) => ({ key, t: T, at: T + n })));
  await pipeline.ok("POST", "/watermark", { time: T + 5 });
  expect((await fired(pipeline)).map(({ key }) => key)).toEqual(["a", "z"]);
  expect((await pipeline.read("errors")).outputs).toMatchObject([
    { key: "failing", value: { error: "timer failed" } },
  ]);
});

it("fires 200,000 timers that are due at once, each once, while it accepts events", async () => {
  const pipeline = await timed({}, 1);
  await pipeline.events(times(2000, (key) => ({ key, t: T, at: T + 1, timers: 100, quiet: true })));
  expect((await pipeline.get()).subtasks[0].timers).toBe(200_000);
  await pipeline.events({ key: "trigger", t: T + 1000, quiet: true });
  await pipeline.events({ key: "meanwhile", t: T + 1000 });
  await eventually(async () => expect((await pipeline.get()).subtasks[0].timers).toBe(0), 100_000);

  const values = await pipeline.values();
  expect(values.length).toBe(200_001);
  expect(new Set(values.map(({ key, timer }) => `${key}@${timer}`)).size).toBe(200_001);
  expect(values.findIndex(({ key }) => key === "meanwhile")).toBeLessThan(200_000);
});

it("releases a held order when its user comes, and counts it while it is held", async () => {
  const pipeline = await server.create({ job: "orders", parallelism: 2 });
  const held = async () => (await pipeline.get()).subtasks.reduce((sum, subtask) => sum + subtask.held, 0);
  await pipeline.events("7,g1,Kettle,2026-01-01,Leeds,new\n7,g1,Kettle,2026-01-01,Leeds,paid\n", {
    "Content-Type": "text/csv",
  });
  expect(await held()).toBe(2);
  await pipeline.rules("u1,7,Customer,f\n", { "Content-Type": "text/csv" });
  expect((await pipeline.values()).map(({ order, user }) => [order.status, user.id])).toEqual([
    ["new", "u1"],
    ["paid", "u1"],
  ]);
  expect(await held()).toBe(0);
});
