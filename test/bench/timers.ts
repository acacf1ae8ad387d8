// What a timer costs: events that each set one, and so in the long run fire one, against events that set none.
import { strictEqual } from "node:assert";
import { seededRandom, times } from "../support/random.ts";
import { report, takeTurns } from "./support/figures.ts";
import { ndjson, Producers } from "./support/producers.ts";
import { METERED, Workerd } from "./support/workerd.ts";

const PENDING = 20_000;
const random = seededRandom(1);

/** An event a millisecond, for 10,000 keys. */
async function contender(server, fields) {
  await server.call("PUT", "timers", { job: "ballast", time: { field: "t", unit: "ms" } });
  const bodyOf = (_, number) =>
    ndjson(times(1000, (n) => ({ key: `key-${random.int(0, 9999)}`, t: number * 1000 + n, ...fields })));
  return new Producers(server, "timers", 1, bodyOf);
}

await using one = await Workerd.start(METERED);
await using other = await Workerd.start(METERED);
const timed = await contender(one, { in: PENDING });
const results = await takeTurns({ "With a timer": timed, "With none": await contender(other, {}) });

await one.call("POST", "timers/watermark", { time: timed.sent[0] * 1000 - 1 });
const { subtasks } = await one.call("GET", "timers");
strictEqual(
  subtasks.reduce((sum, { timers }) => sum + timers, 0),
  PENDING,
);
const [withTimer, without] = Object.values(results).map(({ perCpu }) => perCpu);
report(
  "CPU µs to set and fire a timer",
  withTimer.map((rate, round) => 1e6 / rate - 1e6 / without[round]),
);
