// Local workerd has no CPU limit, so these count the calls that heavy work is spread over.
import { expect, it } from "vitest";
import { times } from "../support/random.ts";
import { simulate } from "./platform.ts";

async function callsOf(platform, wanted, work) {
  let calls = 0;
  platform.intercept = (_, method) => {
    if (method === wanted) calls++;
  };
  const result = await work();
  return { calls, result };
}

it("gives one answer, with all its outputs and counts, for events that take several calls", () =>
  simulate(async (platform) => {
    const pipeline = await platform.client.create({ job: "probe", parallelism: 1, time: { field: "t" } });
    const events = times(10, (n) => ({ key: "a", n, t: 1e12 + n, work: 400_000, fail: n === 4 }));
    const post = () => pipeline.events(events, { "Idempotency-Key": "heavy" }, "?outputs=true");
    const { calls, result } = await callsOf(platform, "process", post);
    expect([calls, result]).toMatchObject([4, { accepted: 10, late: 0, failed: 1, duplicate: false }]);
    expect(result.outputs).toEqual((await pipeline.read("*")).outputs);
    expect(result.outputs).toHaveLength(10);
    expect(await post()).toEqual({ ...result, duplicate: true });
  }));

it.each([
  ["blocklist", (n) => ({ term: `term${n}` })],
  ["rules", (n) => ({ id: `r${n}`, type: "match", when: `size(event.text) * 2 > ${1000 + n}` })],
])("spreads many events against many rules of the %s job over several calls", (job, rule) =>
  simulate(async (platform) => {
    const pipeline = await platform.client.create({ job, parallelism: 1 });
    await pipeline.rules(times(1000, rule));
    const { calls, result } = await callsOf(platform, "process", () =>
      pipeline.events(times(1100, () => ({ text: "hello" }))),
    );
    expect(result).toMatchObject({ accepted: 1100, failed: 0 });
    expect(calls).toBeGreaterThan(1);
  }),
);

it("spreads rules that each visit every key over several calls", () =>
  simulate(async (platform) => {
    const pipeline = await platform.client.create({ job: "probe", parallelism: 1 });
    await pipeline.events(times(2000, (key) => ({ key, quiet: true })));
    const { calls, result } = await callsOf(platform, "sync", () =>
      pipeline.rules(times(200, () => ({ addToAll: 1 }))),
    );
    expect([calls > 1, result.version, (await pipeline.get("/state/7")).state]).toEqual([
      true,
      200,
      { count: 201 },
    ]);
  }));

it("holds a long poll on 512 subtasks for its whole wait, within the subrequests of one request", () =>
  simulate(async (platform) => {
    const pipeline = await platform.client.create({ job: "probe", parallelism: 512, maxParallelism: 512 });
    const start = Date.now();
    const { calls } = await callsOf(platform, "readOutputs", () => pipeline.get("/outputs?wait=25s"));
    expect(Date.now() - start).toBeGreaterThanOrEqual(25_000);
    expect(calls).toBeLessThan(10_000);
  }));
