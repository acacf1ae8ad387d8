// Requests of one event, 32 in flight, beside two hand-written Durable Objects.
import { ratios, report, takeTurns } from "./support/figures.ts";
import { Sensors, SINGLE_EVENTS } from "./support/sensors.ts";
import { CHECKPOINT_EACH_TURN, LIMIT, NAIVE, RULECAST, Workerd } from "./support/workerd.ts";

const sensors = new Sensors(SINGLE_EVENTS);
await using rulecast = await Workerd.start(RULECAST);
await using limit = await Workerd.start(LIMIT);
await using naive = await Workerd.start(NAIVE);

const results = await takeTurns({
  Rulecast: await sensors.on(rulecast, CHECKPOINT_EACH_TURN),
  "The limit": await sensors.on(limit),
  "Naive object": await sensors.on(naive),
});
const against = (name) => ratios(results.Rulecast.rate, results[name].rate);
report("Requests a second, against the naive object", against("Naive object"), { least: 1 });
report("Requests a second, against the limit", against("The limit"));
