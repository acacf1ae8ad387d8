// The Worker in front of both hand-written contenders. It answers just enough of Rulecast's API.
import { hashText } from "../../../shared/routing/key-groups.ts";

const PARALLELISM = 4;

function parse(text) {
  return JSON.parse(`[${text.trimEnd().replaceAll("\n", ",")}]`);
}

/** Columns cross to an object faster than an object for each event. */
async function postEvents(objectAt, text) {
  const events = parse(text);
  const shares = [];
  for (const { id, temperature } of events) {
    if (typeof id !== "string" || typeof temperature !== "number") throw new TypeError("Invalid event");
    const index = hashText(id) % PARALLELISM;
    shares[index] ??= { ids: [], temperatures: [] };
    shares[index].ids.push(id);
    shares[index].temperatures.push(temperature);
  }
  await Promise.all(shares.map(({ ids, temperatures }, index) => objectAt(index).process(ids, temperatures)));
  return { accepted: events.length };
}

export default {
  async fetch(request, env) {
    if (request.headers.get("Authorization") !== `Bearer ${env.API_TOKEN}`)
      return new Response(null, { status: 401 });
    const [name, resource] = new URL(request.url).pathname.split("/").slice(3);
    const objectAt = (index) => env.SUBTASK.getByName(`${name}/${index}`);
    const onAll = (call) =>
      Promise.all(Array.from({ length: PARALLELISM }, (_, index) => call(objectAt(index))));
    const text = await request.text();
    if (resource === "events") return Response.json(await postEvents(objectAt, text));
    if (resource === "rules") await onAll((object) => object.setThresholds(parse(text)));
    const alerts = resource === "outputs" ? await onAll((object) => object.alerts()) : [];
    return Response.json({ outputs: alerts.flat().map((value) => ({ value })) });
  },
};
