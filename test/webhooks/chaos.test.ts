// A sink that feeds a source, while both pipelines are rescaled and every call, object and answer may be lost.
import { expect, it } from "vitest";
import { byKey } from "../support/client.ts";
import { times } from "../support/random.ts";
import { addSource, countBy, postHook } from "./hooks.ts";
import { addSink, simulateWithReceiver } from "./receiver.ts";

const SEEDS = Number(process.env.WEBHOOK_SEEDS ?? 4);

it.each(times(SEEDS, (n) => n + 1))("carries each record once and in key order, with seed %i", (seed) =>
  simulateWithReceiver(chaos, { seed }),
);

async function chaos(platform, receiver) {
  const { random, client } = platform;
  const first = await client.create({
    job: "probe",
    parallelism: 2,
    retention: "1s",
    checkpoints: { every: "2s" },
  });
  const second = await client.create({ job: "rules", parallelism: 3, retention: "30d" });
  await second.rules(countBy("seen", "body.key"));
  await addSource(second, "in");
  await addSink(first, receiver, { batch: random.int(1, 12), retries: times(100, () => "1s") });
  receiver.answer = async ({ body, headers }) => {
    const trouble = () =>
      random.pick([500, "hang", "drop", { status: 429, headers: { "Retry-After": "3" } }]);
    if (random.chance(0.15)) return trouble();
    const { status = 500 } = await postHook(second, "in", body, headers).catch(() => ({}));
    return random.chance(0.15) ? trouble() : status;
  };

  Object.assign(platform.faults, {
    lostCall: 0.03,
    lostAnswer: 0.03,
    slow: 0.02,
    crash: 0.02,
    eviction: 0.05,
  });
  async function persist(pipeline, path, body, headers?) {
    while (!((await pipeline.request("POST", path, body, headers).catch(() => ({}))).status < 300))
      await platform.sleep(500);
    await platform.sleep(random.int(0, 3000));
  }
  async function produce() {
    for (let round = 0; round < 15; round++) {
      const events = times(8, () => ({ key: `k${random.int(0, 9)}` }));
      await persist(first, "/events", events, { "Idempotency-Key": `round${round}` });
    }
  }
  async function disturb() {
    for (let round = 0; round < 6; round++) {
      await persist(random.pick([first, first, second]), "/rescale", { parallelism: random.int(1, 4) });
      if (random.chance(0.3)) await persist(first, "/sinks/out/replay", undefined);
    }
  }
  await Promise.all([produce(), disturb()]);
  await platform.sleep(60_000);
  platform.calm();
  await platform.sleep(3600_000);

  const received = (await second.values()).map(({ events }) => events[0].body);
  expect(received).toHaveLength(120);
  for (const own of byKey(received).values())
    expect(own.map(({ value }) => value.count)).toEqual(times(own.length, (n) => n + 1));
  receiver.expectRetriesAlike();
  expect(platform.stored().filter((name) => name.startsWith(`${first.name}/`))).toHaveLength(
    (await first.get()).parallelism,
  );
  expect(platform.alarms().filter((name) => name.startsWith(first.name))).toEqual([]);
}
