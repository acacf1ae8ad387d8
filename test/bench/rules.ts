// Checks that the rules job's cost depends on neither the number of rules nor the size of a window.
import { ok, strictEqual } from "node:assert";
import { hashText } from "../../shared/routing/key-groups.ts";
import { times } from "../support/random.ts";
import { report } from "./support/figures.ts";
import { ndjson, Producers } from "./support/producers.ts";
import { RULECAST, Workerd } from "./support/workerd.ts";

const REQUEST = 1000;
const ROUNDS = 21;

await using server = await Workerd.start(RULECAST);

/** `send` posts further events and gives the seconds. `check` compares the matches with `matches(event)`. */
async function contender(name: string, settings, rules, eventAt, matches) {
  await server.call("PUT", name, { job: "rules", checkpoints: { every: null }, ...settings });
  await server.call("POST", `${name}/rules`, ndjson(rules));
  let [sent, expected] = [0, 0];
  return {
    async send(requests: number) {
      const batches = times(requests, () => times(REQUEST, () => eventAt(sent++)));
      expected += batches.flat().filter(matches).length;
      const bodies = batches.map(ndjson);
      const producer = new Producers(server, name, 1, (_, number) => bodies[number]);
      return (await producer.timed((number) => number < requests)).seconds;
    },
    async check() {
      ok(expected > 0);
      strictEqual((await Array.fromAsync(server.outputs(name))).length, expected);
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
    (at) => (ROUNDS * requests * REQUEST) / rounds.reduce((sum, seconds) => sum + seconds[at], 0),
  );
  report(`${title}: events a second, the fewer`, smallRate);
  report(`${title}: events a second, the more`, largeRate);
  report(`${title}: ratio`, largeRate / smallRate, { least });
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
