// From a rule's POST to its 200, by which time every subtask has committed it.
import { strictEqual } from "node:assert";
import { quantile, report } from "./support/figures.ts";
import { RULECAST, Workerd } from "./support/workerd.ts";

const WARM_UP = 30;
const RULES = 300;

await using server = await Workerd.start(RULECAST);
const waits = new Map([4, 32, 128].map((parallelism) => [parallelism, []]));
for (const parallelism of waits.keys())
  await server.call("PUT", `p${parallelism}`, {
    job: "temperature",
    parallelism,
    checkpoints: { every: null },
  });

for (let version = 1; version <= WARM_UP + RULES; version++) {
  for (const [parallelism, own] of waits) {
    const start = performance.now();
    const answer = await server.call("POST", `p${parallelism}/rules`, { id: version, threshold: 5 });
    if (version > WARM_UP) own.push(performance.now() - start);
    strictEqual(answer.version, version);
  }
}

for (const [parallelism, own] of waits) {
  const { subtasks } = await server.call("GET", `p${parallelism}`);
  strictEqual(subtasks.filter(({ rulesVersion }) => rulesVersion === WARM_UP + RULES).length, parallelism);
  report(`Parallelism ${parallelism}: median, ms`, quantile(own, 0.5));
  report(`Parallelism ${parallelism}: 99th percentile, ms`, quantile(own, 0.99));
}
const median = (parallelism) => quantile(waits.get(parallelism), 0.5);
report("Median at 32 against 4", median(32) / median(4), { most: 8 });
report("Median at 128 against 4", median(128) / median(4), { most: 32 });
