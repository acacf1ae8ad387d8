// The guarantees, through HTTP on workerd. Those that need a crash are in crashes.test.ts.
import { describe, expect, it } from "vitest";
import { byKey, eventually } from "../support/client.ts";
import { seededRandom, times } from "../support/random.ts";
import { useServer } from "../support/server.ts";

const server = useServer();
const failing = (fault) => ({ "X-Test-Fail": JSON.stringify(fault) });
const copiesOf = async (pipeline) =>
  Promise.all((await pipeline.get()).subtasks.map(({ index }) => pipeline.get(`/rules?subtask=${index}`)));

describe("order, and eviction", () => {
  /** The `shapes` job, as plainly as it can be said. */
  function shapesModel() {
    const rules = new Map();
    const outputs = [];
    return {
      outputs,
      rule({ name, first, second, delete: remove }) {
        const old = rules.get(name);
        if (remove) rules.delete(name);
        else if (old?.first !== first || old?.second !== second)
          rules.set(name, { first, second, waiting: [] });
      },
      event(event) {
        for (const [name, rule] of [...rules].sort(([a], [b]) => (a < b ? -1 : 1))) {
          const paired =
            event.shape === rule.second ? rule.waiting.filter(({ color }) => color === event.color) : [];
          outputs.push(...paired.map((first) => ({ rule: name, first, second: event })));
          rule.waiting = rule.waiting.filter((waiting) => !paired.includes(waiting));
          if (event.shape === rule.first) rule.waiting.push(event);
        }
      },
    };
  }

  it.each([
    [1, false],
    [3, false],
    [8, false],
    [3, true],
  ])(
    "a random stream gives the model's outputs at parallelism %i (evicting: %s)",
    async (parallelism, evicting) => {
      const random = seededRandom(parallelism + Number(evicting));
      const pipeline = await server.create({ job: "shapes", parallelism });
      const model = shapesModel();
      const shape = () => random.pick(["circle", "square", "triangle"]);
      for (let request = 0; request < 40; request++) {
        if (request < 2 || random.chance(0.25)) {
          const name = random.pick(["a", "b", "c"]);
          const rule =
            request > 2 && random.chance(0.25)
              ? { name, delete: true }
              : { name, first: shape(), second: shape() };
          await pipeline.rules(rule);
          model.rule(rule);
        } else {
          const events = times(random.int(1, 40), (n) => ({
            color: `c${random.int(0, 11)}`,
            shape: shape(),
            n: `${request}.${n}`,
          }));
          await pipeline.events(events);
          events.forEach(model.event);
        }
        if (evicting) await server.evict(pipeline);
      }
      if (evicting) {
        const lives = async () => (await server.inspectAll(pipeline)).map(({ life }) => life);
        const before = await lives();
        await server.evict(pipeline);
        expect(new Set([...before, ...(await lives())]).size).toBe(2 * (parallelism + 1));
      }
      const byColor = (pairs) => byKey(pairs, ({ second }) => second.color);
      expect(model.outputs.length).toBeGreaterThan(100);
      expect(byColor(await pipeline.values())).toEqual(byColor(model.outputs));
    },
  );

  it("keeps unusual keys apart, in memory and on disk", async () => {
    const keys = [
      "__proto__",
      "constructor",
      "a/b",
      "a%b",
      "a%002fb",
      "a",
      "😀",
      "\ud83d",
      "\ud83e",
      "\ufffd",
      "",
      "..",
      "a\nb",
      "'; --",
    ];
    const pipeline = await server.create({ job: "probe", maxParallelism: 1 });
    await pipeline.events(keys.flatMap((key, at) => times(at + 1, () => ({ key }))));
    await pipeline.rules(keys.map((name, value) => ({ name, value })));
    await pipeline.ok("POST", "/checkpoints"); // It folds them into pages.
    await server.evict(pipeline);
    for (const [at, key] of keys.entries()) {
      const paths = [`/state?key=${encodeURIComponent(JSON.stringify(key))}`];
      if (key.isWellFormed() && key !== "" && key !== "..") paths.push(`/state/${encodeURIComponent(key)}`);
      for (const path of paths)
        expect(await pipeline.get(path)).toMatchObject({ key, state: { count: at + 1 } });
    }
    expect(new Map(Object.entries((await pipeline.get("/rules")).state.settings))).toEqual(
      new Map(keys.map((key, at) => [key, at])),
    );
    expect([...byKey((await pipeline.read()).outputs).keys()]).toEqual(keys);
  });
});

describe("rules", () => {
  it("100 racing posts take one version each and leave all subtasks identical", async () => {
    const pipeline = await server.create({ job: "probe", parallelism: 5 });
    const answers = await Promise.all(times(100, (n) => pipeline.rules({ append: n })));
    const trail = times(100, (at) => answers.findIndex(({ version }) => version === at + 1));
    for (const copy of await copiesOf(pipeline))
      expect(copy).toMatchObject({ version: 100, state: { settings: { trail } } });
    expect(trail).not.toContain(-1);
  });

  it("an event posted after a rule's 200 sees it, through any Worker", async () => {
    const pipeline = await server.create({ job: "probe", parallelism: 4 });
    for (let value = 0; value < 10; value++) {
      await pipeline.rules({ name: "setting", value });
      const { outputs } = await pipeline.events(
        times(12, (key) => ({ key })),
        { "X-Test-Isolate": "other" },
        "?outputs=true",
      );
      expect(outputs.map((record) => [record.value.setting, record.rulesVersion])).toEqual(
        times(12, () => [value, value + 1]),
      );
    }
  });

  it("a fan-out that is cut off half-way is finished by the alarm", async () => {
    const pipeline = await server.create({ job: "probe", parallelism: 4 });
    const answer = await pipeline.request(
      "POST",
      "/rules",
      { append: 1 },
      failing({ method: "sync", index: 2 }),
    );
    expect(answer).toMatchObject({ status: 202, body: { version: 1 } });
    await eventually(async () =>
      expect((await copiesOf(pipeline)).map(({ version }) => version)).toEqual([1, 1, 1, 1]),
    );
  });

  it("a rule that throws, also in one key's visit, leaves the copies equal and blocks nothing", async () => {
    const pipeline = await server.create({ job: "probe", parallelism: 3 });
    await pipeline.events(times(9, (key) => ({ key })));
    const rules = [
      { append: "a", addToAll: 100, fail: true },
      { append: "b", addToAll: 10, failOn: "4" },
      { append: "c" },
    ];
    expect(await pipeline.rules(rules)).toEqual({ version: 3, failed: 1, duplicate: false });
    for (const copy of await copiesOf(pipeline)) expect(copy.state.settings).toEqual({ trail: ["b", "c"] });
    const counts = await Promise.all(
      times(9, async (key) => (await pipeline.get(`/state/${key}`)).state.count),
    );
    expect(counts).toEqual([11, 11, 11, 11, 1, 11, 11, 11, 11]);
    const errors = (await pipeline.read("errors")).outputs.map(({ key, value }) => `${key}: ${value.error}`);
    expect(errors.sort()).toEqual(["4: visit failed", ...times(3, () => "null: rule failed")]);
  });
});

describe("retries", () => {
  const events = times(40, (n) => ({ key: n % 20, n, fail: n === 7 }));
  const key = { "Idempotency-Key": "the-key" };

  it("the same key and body count once, and get the first answer", async () => {
    const pipeline = await server.create({ job: "probe" });
    const first = await pipeline.events(events, key, "?outputs=true");
    const rule = await pipeline.rules([{ append: 1 }, { fail: true }], key);
    await pipeline.rules({ append: 2 });
    await server.evict(pipeline);
    const again = await pipeline.events(events, key, "?outputs=true");
    expect(first).toMatchObject({ accepted: 40, failed: 1, duplicate: false });
    expect({ ...again, outputs: byKey(again.outputs) }).toEqual({
      ...first,
      outputs: byKey(first.outputs),
      duplicate: true,
    });
    expect(await pipeline.rules([{ append: 1 }, { fail: true }], key)).toEqual({
      ...rule,
      version: 2,
      failed: 1,
      duplicate: true,
    });
    expect((await pipeline.values()).length).toBe(39);
  });

  it("the same key with another body is 422", async () => {
    const pipeline = await server.create({ job: "probe" });
    for (const path of ["/events", "/rules"]) {
      await pipeline.ok("POST", path, { key: "a", n: 1 }, key);
      expect((await pipeline.request("POST", path, { key: "a", n: 2 }, key)).status).toBe(422);
    }
  });

  it.each([
    [{ after: false }, 503],
    [{ after: true }, 503],
    [{ overloaded: true }, 429],
  ])("a partial failure (%o) gives %i and the key that makes the retry safe", async (how, status) => {
    const pipeline = await server.create({ job: "probe" });
    const failed = await pipeline.request(
      "POST",
      "/events",
      events,
      failing({ method: "process", index: 1, ...how }),
    );
    expect([failed.status, failed.headers.get("Retry-After")]).toEqual([status, "1"]);
    const retry = await pipeline.events(events, { "Idempotency-Key": failed.headers.get("Idempotency-Key") });
    expect(retry).toEqual({ accepted: 40, late: 0, failed: 1, duplicate: how.after === true });
    expect((await pipeline.values()).map(({ n }) => n).sort((a, b) => a - b)).toEqual(
      times(40, (n) => n).filter((n) => n !== 7),
    );
  });

  it("a retry is routed by the groupings of its first sending", async () => {
    const pipeline = await server.create({ job: "byFields", parallelism: 8 });
    const body = [{ n: 1, a: "x", b: "y" }];
    await pipeline.events(body, key);
    await pipeline.rules([{ field: "a" }, { field: "b" }]);
    expect(await pipeline.events(body, key)).toMatchObject({ duplicate: true });
    expect(await pipeline.values()).toEqual([{ home: 1 }]);
  });
});

describe("an event that throws", () => {
  it("leaves no state, timer or output, only its errors record", async () => {
    const pipeline = await server.create({ job: "probe", parallelism: 1 });
    const events = times(2000, (n) => ({ key: n % 7, n, add: 1, item: n, at: 4e12 + n, fail: n % 10 === 0 }));
    expect(await pipeline.events(events)).toMatchObject({ accepted: 2000, failed: 200 });
    const good = events.filter(({ fail }) => !fail);
    expect((await pipeline.values()).map(({ n }) => n)).toEqual(good.map(({ n }) => n));
    expect((await pipeline.values("errors")).map(({ event }) => event)).toEqual(
      events.filter(({ fail }) => fail),
    );
    const list = good.filter(({ key }) => key === 0).map(({ n }) => n);
    const { state, timers } = await pipeline.get("/state/0");
    expect([state, timers.length]).toEqual([{ count: list.length, list }, list.length]);
  });
});

describe("size", () => {
  const writtenBy = async (pipeline, work) => {
    const [, before] = await server.inspectAll(pipeline);
    await work();
    const [, after] = await server.inspectAll(pipeline);
    return {
      rows: after.written.rows - before.written.rows,
      bytes: after.written.bytes - before.written.bytes,
    };
  };

  it("an append to a list of 100,000 writes no more than an append to a short one", async () => {
    const pipeline = await server.create({ job: "probe", parallelism: 1 });
    await pipeline.events([
      { key: "long", add: 100_000 },
      { key: "tiny", add: 2 },
    ]);
    await pipeline.ok("POST", "/checkpoints");
    const long = await writtenBy(pipeline, () => pipeline.events({ key: "long", add: 1 }));
    const tiny = await writtenBy(pipeline, () => pipeline.events({ key: "tiny", add: 1 }));
    expect([long.rows, tiny.rows]).toEqual([1, 1]);
    expect(long.bytes).toBeLessThanOrEqual(tiny.bytes + 8); // Some numbers in the receipt are random.
  });

  it("a 16 MiB request, and deleting a rule with many keys waiting, write no row over 2 MB", async () => {
    const pipeline = await server.create({ job: "shapes", parallelism: 1 });
    await pipeline.rules({ name: "r", first: "a", second: "b" });
    const line = (color, padding) => `${JSON.stringify({ color, shape: "a", padding })}\n`;
    const many =
      times(50_000, (n) => line(n, "€".repeat(20))).join("") +
      times(10, (n) => line(`big${n}`, "€".repeat(349_000))).join("");
    const body =
      many + line("last", "x".repeat(16 * 2 ** 20 - Buffer.byteLength(many) - 700_000)) + line("rest", "");
    const full = body + " ".repeat(16 * 2 ** 20 - Buffer.byteLength(body));
    expect(await pipeline.events(full)).toMatchObject({ accepted: 50_012, failed: 0 });
    expect(await pipeline.ok("DELETE", "/rules/r")).toMatchObject({ failed: 0 });
    const [, subtask] = await server.inspectAll(pipeline);
    expect(subtask.written.largestRow).toBeGreaterThan(1_000_000);
    expect(subtask.written.largestRow).toBeLessThan(2_000_000);
    expect((await pipeline.get("/state/49999")).state).toEqual({});
  });

  it("broadcast state larger than the memory budget is served from storage, and paged", async () => {
    const pipeline = await server.create({ job: "probe", parallelism: 1 });
    for (const part of [0, 1, 2])
      await pipeline.rules(times(12, (n) => ({ name: `${part}-${n}`, value: '"'.repeat(500_000) })));
    await pipeline.rules({ name: "setting", value: "last" });
    const rows = (await server.inspectAll(pipeline)).map(({ written }) => written.largestRow);
    expect(Math.max(...rows)).toBeLessThan(2_000_000);
    await server.evict(pipeline);
    expect((await pipeline.events({ key: 1 }, {}, "?outputs=true")).outputs[0].value.setting).toBe("last");
    const names = [];
    for (let page = { more: true, cursor: "" }; page.more; names.push(...Object.keys(page.state.settings))) {
      page = await pipeline.get(`/rules?cursor=${page.cursor}`);
      expect(Object.keys(page.state.settings).length).toBeLessThan(5);
    }
    expect(new Set(names).size).toBe(37);
  });
});

describe("a stale Worker", () => {
  const stale = { "X-Test-Isolate": "stale" };

  it("cannot write into a deleted pipeline", async () => {
    const pipeline = await server.create({ job: "probe" });
    const names = [pipeline.name, ...(await server.subtaskNames(pipeline))];
    const events = times(20, (key) => ({ key }));
    await pipeline.events(events, stale);
    await pipeline.ok("DELETE", "");
    expect((await pipeline.request("POST", "/events", events, stale)).status).toBe(404);
    for (const name of names)
      expect(await server.inspect(name)).toMatchObject({ tables: false, alarm: null });
  });

  it("finds the pipeline that has taken a deleted one's name", async () => {
    const old = await server.create({ job: "probe" });
    await old.events({ key: "a" }, stale);
    await old.ok("DELETE", "");
    const pipeline = await server.create({ job: "blocklist" }, old.name);
    await pipeline.events({ text: "hello" }, stale);
    expect(await pipeline.values()).toEqual([{ text: "hello" }]);
  });

  it("reads events by the new settings", async () => {
    const pipeline = await server.create({ job: "probe" });
    await pipeline.events({ key: "a" }, stale);
    await pipeline.ok("PUT", "", { time: { field: "t" } });
    const { outputs } = await pipeline.events({ key: "a", t: 1e12 }, stale, "?outputs=true");
    expect(outputs).toMatchObject([{ tag: "main", timestamp: 1e12 }]);
  });
});

describe("an idle pipeline", () => {
  it("has no alarm set on any object once nothing is pending", async () => {
    const pipeline = await server.create({
      job: "probe",
      time: { field: "t" },
      checkpoints: { every: "200ms" },
    });
    await pipeline.rules({ brief: "x" });
    await pipeline.events(times(20, (key) => ({ key, t: 1e12, in: 100, brief: 1 })));
    expect((await server.inspectAll(pipeline)).some(({ alarm }) => alarm !== null)).toBe(true);
    await eventually(async () => {
      expect((await server.inspectAll(pipeline)).map(({ alarm }) => alarm)).toEqual([
        null,
        null,
        null,
        null,
        null,
      ]);
      expect((await pipeline.get("/rules")).state.briefRules).toEqual({});
    });
    expect((await pipeline.values()).filter(({ timer }) => timer).length).toBe(20);
  });
});
