// What survives SIGKILL.
import { expect, it } from "vitest";
import { eventually } from "../support/client.ts";
import { Load } from "../support/load.ts";
import { useServer } from "../support/server.ts";

const server = useServer();

it("loses and doubles no output when the server is killed under load, again and again", async () => {
  const pipeline = await server.create({ job: "probe", parallelism: 4, checkpoints: { every: "200ms" } });
  const load = new Load(pipeline);
  for (let kills = 0; kills < 5; kills++) {
    await load.progress();
    await server.kill();
    await server.start();
  }
  await load.progress();
  await load.stop();
  expect(load.retries).toBeGreaterThanOrEqual(5);
  load.check((await pipeline.read()).outputs);
});

it("fires a processing-time timer and releases a held order after a kill, with no further request", async () => {
  const timers = await server.create({ job: "probe", parallelism: 1 });
  const orders = await server.create({ job: "orders", parallelism: 1, options: { wait: "3s" } });
  const clock = await server.create({ job: "probe", parallelism: 1 });
  await Promise.all([timers.events({ key: "a", in: 3000, quiet: true }), orders.events({ id: 1 })]);
  expect((await orders.get()).subtasks[0].held).toBe(1);
  await server.kill();
  await server.start();

  // Another pipeline tells the time, so that nothing touches these two until well after they are due.
  await clock.events({ key: "a", in: 5000, quiet: true });
  await eventually(async () => expect(await clock.values()).toHaveLength(1));
  // Reading outputs runs nothing, so a first read finds only what an alarm has done.
  expect(await timers.values()).toEqual([{ key: "a", timer: expect.any(Number) }]);
  expect(await orders.values()).toEqual([{ order: { id: 1 }, user: null }]);
});
