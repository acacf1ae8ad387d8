// The `rules` job on a shop's real invoices, posted as CSV a day at a time: a match, a window and a sequence.
import { deepStrictEqual } from "node:assert";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { RETAIL_RULES } from "../rules/retail-rules.ts";
import { takeTurns } from "./support/figures.ts";
import { ndjson, Producers } from "./support/producers.ts";
import { RULECAST, Workerd } from "./support/workerd.ts";

if (!process.env.RULECAST_DATA) {
  console.log("Skipped: set RULECAST_DATA to the folder of data sets.");
  process.exit();
}
const folder = join(process.env.RULECAST_DATA, "online-retail");
const days = readdirSync(folder)
  .sort()
  .map((day) => readFileSync(join(folder, day)));

await using server = await Workerd.start(RULECAST);
let months = 0;

/** A turn is the whole month, in a new pipeline. Days must go in order, so one request is in flight. */
async function run() {
  const name = `retail-${++months}`;
  await server.call("PUT", name, { job: "rules", time: { field: "InvoiceDate" } });
  await server.call("POST", `${name}/rules`, ndjson(RETAIL_RULES));
  const turn = await new Producers(server, name, 1, (_, day) => days[day]).timed(
    (sent) => sent < days.length,
  );
  const matches = Object.groupBy(await Array.fromAsync(server.outputs(name)), ({ rule }) => rule);
  deepStrictEqual([matches.large.length, matches.spree.length, matches.return.length], [34, 6, 81]);
  await server.call("DELETE", name);
  return turn;
}

await takeTurns({ Retail: { run, server } });
