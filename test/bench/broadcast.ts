// From a rule's POST to its 200, by which time every subtask has committed it.
import { strictEqual } from "node:assert";
import { compare, each, NO_LONGER, pick, reportEach, startServers } from "./support/contenders.ts";
import { quantile, report } from "./support/figures.ts";
import { MAIN } from "./support/workerd.ts";

const WARM_UP = 30;
const RULES = 300;

await using servers = await startServers(MAIN);
const waits = new Map();
for (const parallelism of [4, 32, 128]) {
  const settings = { job: "temperature", parallelism, checkpoints: { every: null } };
  await each(servers, (server) => server.call("PUT", `p${parallelism}`, settings));
  waits.set(
    parallelism,
    pick(servers, () => []),
  );
}

for (let version = 1; version <= WARM_UP + RULES; version++) {
  // Whoever goes first follows the largest pipeline, whose work has not quite ended. So they take turns at that.
  const inTurn = version % 2 ? servers : Object.fromEntries(Object.entries(servers).reverse());
  for (const [parallelism, own] of waits) {
    await each(inTurn, async (server, name) => {
      const start = performance.now();
      const answer = await server.call("POST", `p${parallelism}/rules`, { id: version, threshold: 5 });
      if (version > WARM_UP) own[name].push(performance.now() - start);
      strictEqual(answer.version, version);
    });
  }
}

const waitAt = (parallelism, fraction) => pick(waits.get(parallelism), (all) => quantile(all, fraction));
for (const parallelism of waits.keys()) {
  await each(servers, async (server) => {
    const { subtasks } = await server.call("GET", `p${parallelism}`);
    strictEqual(subtasks.filter(({ rulesVersion }) => rulesVersion === WARM_UP + RULES).length, parallelism);
  });
  reportEach(`Parallelism ${parallelism}: median, ms`, waitAt(parallelism, 0.5));
  reportEach(`Parallelism ${parallelism}: 99th percentile, ms`, waitAt(parallelism, 0.99));
  compare(`Parallelism ${parallelism}: median`, waitAt(parallelism, 0.5), { release: NO_LONGER });
}
const median = (parallelism) => waitAt(parallelism, 0.5).rulecast;
report("Median at 32 against 4", median(32) / median(4), { most: 8 });
report("Median at 128 against 4", median(128) / median(4), { most: 32 });
