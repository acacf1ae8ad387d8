// Checks that the rules job's cost depends on neither the number of rules nor the size of a window.
// It posts NDJSON to workerd, with storage on disk. Run: npx node test/bench/rules.ts
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { hashText } from "../../shared/routing/key-groups.ts";
import { startWorkerd } from "../support/miniflare.ts";

const REQUEST = 1000;
const ROUNDS = 21;

const storage = mkdtempSync(join(tmpdir(), "rulecast-"));
const { miniflare, url } = await startWorkerd({
  entry: "worker/main.ts",
  storage,
  vars: { RULECAST_DEV: "true" },
});

const times = (count: number, make) => Array.from({ length: count }, (_, n) => make(n));
const ndjson = (records) => records.map((record) => JSON.stringify(record)).join("\n");

async function call(method: string, path: string, body?: string) {
  const response = await fetch(`${url}/v1/pipelines/${path}`, { method, body });
  const answer = await response.json();
  if (response.status > 201 || answer.failed > 0 || answer.late > 0) throw new Error(JSON.stringify(answer));
  return answer;
}

/** `send` posts further events and gives their rate. `check` compares the matches with `matches(event)`. */
async function contender(name: string, settings, rules, eventAt, matches) {
  await call("PUT", name, JSON.stringify({ job: "rules", checkpoints: { every: null }, ...settings }));
  await call("POST", `${name}/rules`, ndjson(rules));
  let [sent, expected] = [0, 0];
  return {
    async send(requests: number) {
      const batches = times(requests, () => times(REQUEST, () => eventAt(sent++)));
      expected += batches.flat().filter(matches).length;
      const bodies = batches.map(ndjson);
      const start = performance.now();
      for (const body of bodies) await call("POST", `${name}/events`, body);
      return (requests * REQUEST * 1000) / (performance.now() - start);
    },
    async check() {
      let found = 0;
      for (let page = { more: true, cursor: "", outputs: [] }; page.more; found += page.outputs.length) {
        page = await call("GET", `${name}/outputs?tag=*&limit=10000&cursor=${page.cursor}`);
      }
      if (found !== expected || found === 0) throw new Error(`${name}: ${found} matches, not ${expected}`);
    },
  };
}

/** The two take turns, so that other work on the machine slows both. */
async function compare(title: string, small, large, { warmUp, requests, least }) {
  for (const each of [small, large]) await each.send(warmUp);
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push([await small.send(requests), await large.send(requests)]);
  for (const each of [small, large]) await each.check();
  // Rates over all rounds, since a median would leave out the rounds in which storage folds.
  const [smallRate, largeRate] = [0, 1].map(
    (at) => ROUNDS / rounds.reduce((sum, rates) => sum + 1 / rates[at], 0),
  );
  const ratios = rounds.map(([one, other]) => other / one).sort((a, b) => a - b);
  const middle = [ratios[ROUNDS >> 2], ratios[ROUNDS - 1 - (ROUNDS >> 2)]].map((ratio) => ratio.toFixed(2));
  console.log(`${title}: ${Math.round(largeRate)} against ${Math.round(smallRate)} events a second`);
  console.log(
    `  ${(largeRate / smallRate).toFixed(2)} (at least ${least.toFixed(2)}); half of the rounds within ${middle.join(" to ")}`,
  );
  if (largeRate / smallRate < least) process.exitCode = 1;
}

/** Every event is for the shop of one rule, chosen at random, and one in a hundred matches it. */
function selective(count: number) {
  const rules = times(count, (n) => {
    const terms = ["event.type == 'payment'", `event.shop == 'shop-${n}'`, "event.amount >= 990"];
    return { id: `r${n}`, type: "match", when: (n % 2 ? terms : terms.toReversed()).join(" && ") };
  });
  const eventAt = (n) => ({
    type: "payment",
    shop: `shop-${hashText(`${n}`) % count}`,
    amount: n % 1000,
    card: n,
  });
  return contender(`rules-${count}`, {}, rules, eventAt, ({ amount }) => amount >= 990);
}

/** One key, an event a millisecond, and every aggregate. Each event's user is new to the window. */
function windowOf(size: number) {
  const aggregates = {
    n: "count()",
    sum: "sum(event.x)",
    min: "min(event.x)",
    max: "max(event.x)",
    users: "distinct(event.user)",
  };
  const when = `n == ${size} && users == ${size} && event.t % 1000 == 0`;
  const rule = { id: "w", type: "window", by: ["key"], over: `${size - 1}ms`, aggregates, when };
  const eventAt = (t) => ({
    t,
    key: "k",
    x: (hashText(`${t}`) % 10_000) / 100,
    user: (t * 7919) % 1_000_003,
  });
  const settings = { time: { field: "t", unit: "ms" } };
  return contender(`window-${size}`, settings, [rule], eventAt, ({ t }) => t >= size - 1 && t % 1000 === 0);
}

try {
  await compare("10,000 rules against 10", await selective(10), await selective(10_000), {
    warmUp: 100,
    requests: 20,
    least: 1 / 2,
  });
  await compare("100,000 events in a window against 1,000", await windowOf(1000), await windowOf(100_000), {
    warmUp: 110,
    requests: 10,
    least: 1 / 1.5,
  });
} finally {
  await miniflare.dispose();
  rmSync(storage, { recursive: true });
}
