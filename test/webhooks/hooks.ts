// Sets up sources and posts to them.
import { Webhook } from "standardwebhooks";
import { expect } from "vitest";
import { SECRET } from "./receiver.ts";

export const OTHER_SECRET = `whsec_${btoa("not the key that a source began with")}`;

/** A rule that matches every event, keyed by `field`. */
export const countBy = (id, field) => ({
  id,
  type: "window",
  by: [field],
  over: "1d",
  aggregates: { n: "count()" },
  when: "true",
});

export function signStandard({ secret = SECRET, id, body, time = Math.floor(Date.now() / 1000) }) {
  return {
    "webhook-id": id,
    "webhook-timestamp": String(time),
    "webhook-signature": new Webhook(secret).sign(id, new Date(time * 1000), body),
  };
}

export async function addSource(pipeline, name, settings = {}) {
  const answer = await pipeline.request("PUT", `/sources/${name}`, {
    provider: "standard",
    secret: SECRET,
    ...settings,
  });
  expect(answer.status, JSON.stringify(answer.body)).toBe(201);
}

export function postHook({ client, name }, source, body, headers) {
  return client.request("POST", `/v1/hooks/${name}/${source}`, body, headers);
}

export function postStandard(pipeline, source, id, document, { secret = SECRET, headers = {} } = {}) {
  const body = JSON.stringify(document);
  return postHook(pipeline, source, body, { ...signStandard({ secret, id, body }), ...headers });
}

export const outputsBody = (data) => ({ type: "rulecast.outputs", timestamp: "2026-01-01T00:00:00Z", data });

/** A pipeline whose outputs show each event that it got, under `events[0]`. */
export async function createEcho(client, settings = {}, name?) {
  const pipeline = await client.create({ job: "rules", ...settings }, name);
  await pipeline.rules({ id: "all", type: "match", when: "true" });
  pipeline.echoed = async () => (await pipeline.values()).map(({ events }) => events[0]);
  return pipeline;
}
