// Measures what the `temperature` workload uses, and projects a month's bill from it at four rates of events.
import { report, rounded } from "./support/figures.ts";
import { Sensors } from "./support/sensors.ts";
import { usageOf } from "./support/usage.ts";
import { METERED, Workerd } from "./support/workerd.ts";

const DAY = 86_400;
const MONTH = 30 * DAY;
const CHECKPOINTS = MONTH / 60;
const PLAN_DOLLARS = 5;
/** What the paid plan includes each month, and then the dollars for each further one. */
const PRICES = {
  rows: [50e6, 1 / 1e6],
  rowsRead: [25e9, 0.001 / 1e6],
  objectCalls: [1e6, 0.15 / 1e6],
  gbSeconds: [400_000, 12.5 / 1e6],
  requests: [10e6, 0.3 / 1e6],
  cpuMs: [30e6, 0.02 / 1e6],
  bucketWrites: [1e6, 4.5 / 1e6],
  gbStored: [0, 0.2],
};

const SCENARIOS = [
  { rate: 10, perRequest: 1, parallelism: 1, requests: 2000 },
  { rate: 1000, perRequest: 1, parallelism: 8, requests: 16_000 },
  { rate: 1000, perRequest: 1000, parallelism: 1, requests: 300 },
  { rate: 100_000, perRequest: 1000, parallelism: 4, requests: 600 },
  { rate: 1_000_000, perRequest: 10_000, parallelism: 16, requests: 200 },
];

/** One request is in flight, so none shares a call, as when requests are spread over many isolates. */
async function measure({ perRequest, parallelism, requests, sensors = 10_000, headersOf }) {
  await using server = await Workerd.start(METERED);
  const events = Math.min(2e6, 2 * requests * perRequest);
  const workload = new Sensors({
    sensors,
    watched: 10_000,
    producers: 1,
    perRequest,
    events,
    inRounds: sensors > 1e5,
  });
  const producers = await workload.on(server, { parallelism, checkpoints: { every: null } }, headersOf);
  /** A checkpoint folds the log, so all that is stored is then in pages. */
  async function checkpoint() {
    await server.call("POST", ".meter");
    const { id, bytes } = await server.call("POST", `${producers.name}/checkpoints`);
    await server.call("DELETE", `${producers.name}/checkpoints/${id}`);
    return { ...(await server.call("POST", ".meter")), bytes, stored: await server.call("POST", ".stored") };
  }
  await producers.post((sent) => sent < requests / 2);
  const halfway = await checkpoint();
  const { cpuSeconds } = await producers.timed((sent) => sent < requests);
  const full = await checkpoint();
  const usage = await usageOf(producers, { before: requests, requests });
  const growth = (figure) => (2 * (full[figure] - halfway[figure])) / requests;
  return {
    usage,
    checkpoint: full,
    cpuSeconds: (2 * cpuSeconds) / requests,
    stored: growth("stored"),
    exported: growth("bytes"),
  };
}

for (const scenario of SCENARIOS) {
  const { rate, perRequest, parallelism } = scenario;
  const { usage, checkpoint, cpuSeconds, stored } = await measure(scenario);
  const requestRate = rate / perRequest;
  const requests = requestRate * MONTH;
  const metered = (meter) => (usage[meter] / usage.requests) * requests + checkpoint[meter] * CHECKPOINTS;
  const month = {
    rows: metered("rows"),
    rowsRead: metered("rowsRead"),
    // The Worker's reports and leases come by the clock: four in three seconds.
    objectCalls: metered("objectCalls") + (4 / 3) * MONTH,
    gbSeconds: (parallelism + 1) * 0.128 * MONTH,
    requests,
    cpuMs: cpuSeconds * 1000 * requests,
    bucketWrites: checkpoint.bucketWrites * CHECKPOINTS,
    gbStored: (stored * requestRate * DAY) / 1e9,
  };
  const dollars = Object.entries(PRICES).map(([meter, [included, price]]) => [
    meter,
    Math.max(0, month[meter] - included) * price,
  ]);
  console.log(
    `\n${rounded(rate)} events a second, ${rounded(perRequest)} to a request, parallelism ${parallelism}`,
  );
  report("Rows written for each event", usage.rows / usage.events, { most: perRequest === 1 ? 3 : 0.05 });
  report("Calls to objects for each request", usage.objectCalls / usage.requests);
  report("CPU µs for each event", (cpuSeconds * 1e6) / perRequest);
  report("Calls a second to a subtask", (requestRate * usage.objectCalls) / usage.requests / parallelism, {
    most: 200,
  });
  report("Share of the time that a subtask is busy, at most", (cpuSeconds * requestRate) / parallelism, {
    most: 0.5,
  });
  report("GB in a subtask", month.gbStored / parallelism, { most: 10 });
  report(
    "Dollars a month",
    dollars.reduce((sum, [, each]) => sum + each, PLAN_DOLLARS),
  );
  console.log(`  ${dollars.map(([meter, each]) => `${meter} ${rounded(each)}`).join(", ")}`);
}

console.log("\nWhat raises the rows, at parallelism 4");
const keyed = await measure({
  perRequest: 1,
  parallelism: 4,
  requests: 8000,
  headersOf: () => ({ "Idempotency-Key": crypto.randomUUID() }),
});
report("Single events with a random Idempotency-Key: rows for each", keyed.usage.rows / keyed.usage.events, {
  most: 3,
});
report("Single events with a random Idempotency-Key: bytes stored for each", keyed.stored);
report("Single events with a random Idempotency-Key: bytes in a checkpoint", keyed.exported);
const wide = await measure({ perRequest: 1000, parallelism: 4, requests: 1000, sensors: 1_000_000 });
report("1,000,000 sensors, 1,000 to a request: rows for each event", wide.usage.rows / wide.usage.events, {
  most: 0.05,
});
