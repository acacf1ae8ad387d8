// Measures what the `temperature` workload uses, and projects a month's bill from it at four rates of events.
import {
  DAY,
  dollarsFor,
  gbLoggedBy,
  MONTH,
  monthOfLeases,
  monthOfWatching,
  PLAN_DOLLARS,
} from "./support/bill.ts";
import { dataSet } from "./support/choices.ts";
import { compare, each, NO_LONGER, pick, reportEach, startServers } from "./support/contenders.ts";
import { report, rounded } from "./support/figures.ts";
import { Invoices } from "./support/invoices.ts";
import { Sensors } from "./support/sensors.ts";
import { usageOf } from "./support/usage.ts";
import { METERED, Workerd } from "./support/workerd.ts";

const NO_CHECKPOINTS = { checkpoints: { every: null } };
/** The requests that are timed go in short turns, since the machine's speed can change within a second. */
const [FEWEST_TURNS, MOST_PER_TURN] = [20, 40];
const CHECKPOINTS = MONTH / 60;
/** One for each request a second, up to this many. */
const MOST_ISOLATES = 300;

const SCENARIOS = [
  { rate: 10, perRequest: 1, parallelism: 1, requests: 16_000 },
  { rate: 1000, perRequest: 1, parallelism: 8, requests: 16_000 },
  { rate: 1000, perRequest: 1000, parallelism: 1, requests: 300 },
  { rate: 100_000, perRequest: 1000, parallelism: 4, requests: 600 },
  { rate: 1_000_000, perRequest: 10_000, parallelism: 16, requests: 200 },
];

/** A checkpoint folds the log, so all that is stored is then in pages. */
async function takeCheckpoint({ server, name }) {
  await server.call("POST", ".meter");
  const { id, bytes } = await server.call("POST", `${name}/checkpoints`);
  await server.call("DELETE", `${name}/checkpoints/${id}`);
  return { ...(await server.call("POST", ".meter")), bytes, stored: await server.call("POST", ".stored") };
}

/**
 * A checkpoint also deletes the log rows that its lap did not reach. With single events those can be most of its
 * rows, and their number depends on the requests since the last checkpoint. So this sends a real minute's worth.
 */
async function checkpointAfterAMinute(producers, rate) {
  await takeCheckpoint(producers);
  await takeCheckpoint(producers);
  const until = producers.sent[0] + 60 * rate;
  await producers.post((sent) => sent < until);
  return takeCheckpoint(producers);
}

/** One request is in flight, so none shares a call, as when requests are spread over many isolates. */
async function measure({ rate, perRequest, parallelism, requests, sensors = 10_000, headersOf }) {
  await using servers = await startServers(METERED);
  const events = Math.min(2e6, 2 * requests * perRequest);
  const workload = new Sensors({
    sensors,
    watched: 10_000,
    producers: 1,
    perRequest,
    events,
    inRounds: sensors > 1e5,
  });
  const half = requests / 2;
  const runs = await each(servers, async (server) => {
    const producers = await workload.on(server, { parallelism, ...NO_CHECKPOINTS }, headersOf);
    await producers.post((sent) => sent < half);
    return { producers, halfway: await takeCheckpoint(producers), cpuSeconds: 0 };
  });
  const turns = Math.max(FEWEST_TURNS, half / MOST_PER_TURN);
  for (let turn = 1; turn <= turns; turn++) {
    await each(runs, async (run) => {
      run.cpuSeconds += (await run.producers.timed((sent) => sent < half + (half * turn) / turns)).cpuSeconds;
    });
  }
  return await each(runs, async ({ producers, halfway, cpuSeconds }, name) => {
    const checkpoint = await takeCheckpoint(producers);
    const usage = await usageOf(producers, { before: requests, requests });
    const growth = (figure) => (checkpoint[figure] - halfway[figure]) / half;
    const needsAMinute = rate && perRequest === 1 && name === "rulecast";
    return {
      usage,
      checkpoint: needsAMinute ? await checkpointAfterAMinute(producers, rate) : checkpoint,
      cpuSeconds: cpuSeconds / half,
      stored: growth("stored"),
      exported: growth("bytes"),
    };
  });
}

function reportRows(title, results, target?) {
  const rows = pick(results, ({ usage }) => usage.rows / usage.events);
  reportEach(title, rows, target);
  compare(title, rows, { release: { most: 1 } });
}

for (const scenario of SCENARIOS) {
  const { rate, perRequest, parallelism } = scenario;
  const results = await measure(scenario);
  const { usage, checkpoint, cpuSeconds, stored } = results.rulecast;
  const requestRate = rate / perRequest;
  const requests = requestRate * MONTH;
  const metered = (meter) => (usage[meter] / usage.requests) * requests + checkpoint[meter] * CHECKPOINTS;
  const month = {
    rows: metered("rows"),
    rowsRead: metered("rowsRead"),
    // Beside a checkpoint's own calls, the Coordinator polls the subtasks up to four times for each.
    objectCalls:
      metered("objectCalls") +
      4 * (1 + parallelism) * CHECKPOINTS +
      monthOfLeases(Math.min(requestRate, MOST_ISOLATES)).objectCalls,
    gbSeconds: (parallelism + 1) * 0.128 * MONTH,
    requests,
    cpuMs: cpuSeconds * 1000 * requests,
    bucketWrites: checkpoint.bucketWrites * CHECKPOINTS,
    gbStored: (stored * requestRate * DAY) / 1e9,
  };
  const dollars = Object.entries(dollarsFor(month));
  const total = dollars.reduce((sum, [, part]) => sum + part, PLAN_DOLLARS);
  /** What the bill grows by. */
  function dollarsWith(more) {
    const sums = Object.entries(more).map(([meter, used]) => [meter, (month[meter] ?? 0) + used]);
    const parts = Object.values(dollarsFor({ ...month, ...Object.fromEntries(sums) }));
    return parts.reduce((sum, part) => sum + part, PLAN_DOLLARS) - total;
  }
  console.log(
    `\n${rounded(rate)} events a second, ${rounded(perRequest)} to a request, parallelism ${parallelism}`,
  );
  reportRows("Rows written for each event", results, { most: perRequest === 1 ? 3 : 0.05 });
  report("Calls to objects for each request", usage.objectCalls / usage.requests);
  const cpu = pick(results, (result) => (result.cpuSeconds * 1e6) / perRequest);
  reportEach("CPU µs for each event", cpu);
  compare("CPU µs for each event", cpu, { release: NO_LONGER });
  report("Calls a second to a subtask", (requestRate * usage.objectCalls) / usage.requests / parallelism, {
    most: 200,
  });
  report("Share of the time that a subtask is busy, at most", (cpuSeconds * requestRate) / parallelism, {
    most: 0.5,
  });
  report("GB in a subtask", month.gbStored / parallelism, { most: 9 });
  report("Dollars a month", total);
  console.log(`  ${dollars.map(([meter, part]) => `${meter} ${rounded(part)}`).join(", ")}`);
  report("Further dollars with a time setting", dollarsWith(monthOfWatching(parallelism)));
  report("Further dollars with invocation_logs", dollarsWith({ gbLogged: gbLoggedBy(month) }));
}

console.log("\nWhat raises the rows, at parallelism 4");
const keyed = await measure({
  perRequest: 1,
  parallelism: 4,
  requests: 8000,
  headersOf: () => ({ "Idempotency-Key": crypto.randomUUID() }),
});
reportRows("Single events with a random Idempotency-Key: rows for each", keyed, { most: 3 });
report("Single events with a random Idempotency-Key: bytes stored for each", keyed.rulecast.stored);
report("Single events with a random Idempotency-Key: bytes in a checkpoint", keyed.rulecast.exported);
const manyKeys = await measure({ perRequest: 1000, parallelism: 4, requests: 1000, sensors: 1_000_000 });
reportRows("1,000,000 sensors, 1,000 to a request: rows for each event", manyKeys, { most: 0.05 });

for (const [perRequest, requests, most] of [
  [1, 4000, 3],
  [1000, 300, 0.05],
]) {
  await using server = await Workerd.start(METERED);
  const sensors = new Sensors({ producers: 1, perRequest, events: 2 * requests * perRequest });
  const producers = await sensors.on(server, { history: "1d", ...NO_CHECKPOINTS });
  const { rows, events } = await usageOf(producers, { before: requests, requests });
  report(`With history, ${rounded(perRequest)} to a request: rows for each event`, rows / events, { most });
}

const invoices = new Invoices(dataSet("online-retail", "the retail rules") ?? process.exit());
await using servers = await startServers(METERED);
const retail = await each(servers, async (server) => {
  const producers = await invoices.on(server, NO_CHECKPOINTS);
  const month = invoices.days.length;
  return { usage: await usageOf(producers, { before: 2 * month, requests: 6 * month }) };
});
reportRows("The retail rules, a day to a request: rows for each event", retail);
