// Ten times the keys: the rate and the heap. Readings go to all sensors alike, so no cache gets an easy time.
import { ratios, report, takeTurns } from "./support/figures.ts";
import { Sensors } from "./support/sensors.ts";
import { RULECAST, Workerd } from "./support/workerd.ts";

/** Both have the same rules, so that only the keyed state differs. Every key has state before the clock starts. */
async function withKeys(server, count) {
  const sensors = new Sensors({ sensors: count, watched: 10_000, events: 2 * count, inRounds: true });
  const producers = await sensors.on(server);
  await producers.post((sent) => sent < sensors.bodies[0].length / 2);
  return producers;
}

await using small = await Workerd.start(RULECAST, { inspect: true });
await using large = await Workerd.start(RULECAST, { inspect: true });
const contenders = {
  "100,000 keys": await withKeys(small, 100_000),
  "1,000,000 keys": await withKeys(large, 1_000_000),
};
const [few, many] = Object.values(await takeTurns(contenders));
report("Events a second, 1,000,000 keys against 100,000", ratios(many.rate, few.rate), { least: 0.5 });

// Overlays fill and fold, so one reading says little.
const heaps = [[], []];
for (const [at, [name, producers]] of Object.entries(contenders).entries()) {
  while (heaps[at].length < 9) {
    await producers.run(0.3);
    heaps[at].push(await producers.server.heapMib());
  }
  report(`${name}: MiB of heap`, heaps[at]);
}
report("Heap, 1,000,000 keys against 100,000", ratios(heaps[1], heaps[0]), { most: 1.5 });
