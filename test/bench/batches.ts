// Requests of 1,000 events, beside two hand-written Durable Objects and Flink.
import { ratios, report, takeTurns } from "./support/figures.ts";
import { Flink } from "./support/flink.ts";
import { Sensors } from "./support/sensors.ts";
import { CHECKPOINT_EACH_TURN, LIMIT, NAIVE, RULECAST, Workerd } from "./support/workerd.ts";

const sensors = new Sensors();
await using rulecast = await Workerd.start(RULECAST);
await using limit = await Workerd.start(LIMIT);
await using naive = await Workerd.start(NAIVE);
await using flink = new Flink(sensors);

const results = await takeTurns({
  Rulecast: await sensors.on(rulecast, CHECKPOINT_EACH_TURN),
  "The limit": await sensors.on(limit),
  "Naive object": await sensors.on(naive),
  "Flink on RocksDB": flink.on("rocksdb"),
  "Flink on the heap": flink.on("hashmap"),
});
const against = (name, figure) => ratios(results.Rulecast[figure], results[name][figure]);
report("Events a second, against the limit", against("The limit", "rate"), { least: 0.75 });
report("Events a second, against the naive object", against("Naive object", "rate"), { least: 3 });
report("Events a CPU second, against Flink on RocksDB", against("Flink on RocksDB", "perCpu"), { least: 1 });
report("Events a CPU second, against Flink on the heap", against("Flink on the heap", "perCpu"));
