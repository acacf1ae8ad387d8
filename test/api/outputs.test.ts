// Reading outputs, through HTTP on workerd.
import { expect, it } from "vitest";
import { byKey } from "../support/client.ts";
import { times } from "../support/random.ts";
import { useServer } from "../support/server.ts";

const server = useServer();

/** Reads a stream until it has given `count` records. */
async function stream(pipeline, count, headers = {}, meanwhile = async () => {}) {
  const response = await server.send(`${pipeline.path}/outputs`, {
    headers: { Accept: "text/event-stream", ...headers },
  });
  expect(response.headers.get("Content-Type")).toBe("text/event-stream");
  const working = meanwhile();
  let text = "";
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    const events = [...text.matchAll(/^id: (.+)\ndata: (.+)\n\n/gm)].map(([, id, data]) => ({
      id,
      ...JSON.parse(data).value,
    }));
    if (events.length >= count) return working.then(() => events);
  }
  throw new Error(`The stream ended: ${text}`);
}

it("gives each record its id, tag, key, timestamp and rules version", async () => {
  const pipeline = await server.create({ job: "blocklist", time: { field: "t" } });
  await pipeline.rules({ term: "spam" });
  await pipeline.events([
    { text: "SPAM", t: 1e12 },
    { text: "ham", t: 1e12 },
  ]);
  const value = { event: { text: "SPAM", t: 1e12 }, terms: ["spam"] };
  expect((await pipeline.read("blocked")).outputs).toEqual([
    { id: expect.any(String), tag: "blocked", key: null, timestamp: 1e12, rulesVersion: 1, value },
  ]);
  expect([await pipeline.values(), (await pipeline.values("*")).length]).toEqual([
    [{ text: "ham", t: 1e12 }],
    2,
  ]);
  expect((await pipeline.get()).counters).toEqual({ "hits.spam": 1 });
});

it.each([3, 20])("pages through %i subtasks with any limit, each key in order", async (parallelism) => {
  const pipeline = await server.create({ job: "probe", parallelism });
  await pipeline.events(times(1200, (n) => ({ key: n % 50, n, fail: n % 12 === 0 })));
  const first = await pipeline.get("/outputs");
  expect([first.outputs.length, first.more]).toEqual([1000, true]);
  const whole = byKey((await pipeline.read()).outputs);
  expect([...whole.values()].flat()).toHaveLength(1100);
  expect(byKey((await pipeline.read("main", "", 97)).outputs)).toEqual(whole);
  expect((await pipeline.read("errors", "", 7)).outputs).toHaveLength(100);
});

it.each([4, 7])(
  "holds a long poll on %i subtasks until there is a new record with its tag",
  async (parallelism) => {
    const pipeline = await server.create({ job: "probe", parallelism });
    await pipeline.events({ key: "old", fail: true });
    const { outputs, cursor, more } = await pipeline.get("/outputs?cursor=now&tag=errors");
    expect([outputs, more]).toEqual([[], false]);
    const polling = pipeline.get(`/outputs?tag=errors&wait=60s&cursor=${cursor}`);
    await pipeline.events({ key: "other" });
    await pipeline.events({ key: "new", fail: true });
    expect((await polling).outputs.map(({ key }) => key)).toEqual(["new"]);
    expect((await pipeline.get("/outputs?tag=late&wait=50ms")).outputs).toEqual([]);
  },
);

it("streams, across a rescale too, and resumes from Last-Event-ID", async () => {
  const pipeline = await server.create({ job: "probe", parallelism: 2 });
  await pipeline.events(times(3, (n) => ({ key: "a", n })));
  const events = await stream(pipeline, 5, {}, async () => {
    await pipeline.events({ key: "a", n: 3 });
    await pipeline.ok("POST", "/rescale", { parallelism: 3 });
    await pipeline.events({ key: "a", n: 4 });
  });
  expect(events.map(({ n }) => n)).toEqual([0, 1, 2, 3, 4]);
  expect((await stream(pipeline, 3, { "Last-Event-ID": events[1].id })).map(({ n }) => n)).toEqual([2, 3, 4]);
});

it("refuses a cursor that it did not give, and a limit out of range", async () => {
  const [pipeline, other] = [
    await server.create({ job: "probe", parallelism: 1 }),
    await server.create({ job: "probe" }),
  ];
  const status = async (query) => (await pipeline.request("GET", `/outputs?${query}`)).status;
  const { cursor } = await pipeline.read();
  expect(await status("cursor=nonsense")).toBe(400);
  expect(await status(`cursor=${cursor}9`)).toBe(400);
  expect(await status(`cursor=${(await other.read()).cursor}`)).toBe(410);
  expect([await status("limit=10001"), await status("limit=0"), await status("wait=5")]).toEqual([
    400, 400, 400,
  ]);
});

it("keeps text in every script when many outputs come at once, however long each is", async () => {
  const pipeline = await server.create({ job: "blocklist", parallelism: 1 });
  const letters = ["x", "®", "я", "€", "😀", "\0", "\ud800"];
  const events = [
    ...times(300, (n) => ({ text: `${n}${letters[n % letters.length].repeat(500)}` })),
    ...[43_000, 44_000, 140_000].map((length) => ({ text: "€".repeat(length) })),
    { text: "last" },
  ];
  await pipeline.events(events);
  expect(await pipeline.values()).toEqual(events);
});
