// CloudEvents as the official SDK writes them, in all three modes.
import { CloudEvent, HTTP } from "cloudevents";
import { expect, it } from "vitest";
import { useServer } from "../support/server.ts";
import { createEcho } from "./hooks.ts";

const server = useServer();
const BATCH = { "Content-Type": "application/cloudevents-batch+json" };
const attributes = {
  specversion: "1.0",
  source: "/sensors",
  type: "reading",
  time: "2026-01-01T00:00:00.000Z",
};
const cloudEvent = (id, data, more = {}) => new CloudEvent({ ...attributes, id, data, ...more });
const post = (pipeline, { body, headers }, more = {}) =>
  pipeline.request("POST", "/events", body, { ...headers, ...more });

it("gives a job the data, in the same form from every mode", async () => {
  const pipeline = await server.create({
    job: "temperature",
    time: { field: "ce.time", outOfOrderness: "1s" },
  });
  const readings = [10, 20, 40, 80].map((temperature, n) => cloudEvent(`e${n}`, { id: "s", temperature }));
  await pipeline.rules({ id: "s", threshold: 1 });
  await post(pipeline, HTTP.binary(readings[0]));
  await post(pipeline, HTTP.structured(readings[1]));
  expect((await post(pipeline, { body: readings.slice(2), headers: BATCH })).body.accepted).toBe(2);
  expect((await pipeline.read()).outputs).toMatchObject(
    [10, 20, 40].map((diff) => ({ timestamp: Date.parse(attributes.time), value: { diff } })),
  );
});

it.each([
  ["an object", { n: 1 }, "application/json", { n: 1 }],
  ["a list", [1, 2], "application/json", { data: [1, 2] }],
  ["text", "héllo", "text/plain", { data: "héllo" }],
  ["bytes", Uint8Array.of(0, 255), "application/octet-stream", { data_base64: "AP8=" }],
])("reads %s, with the attributes under ce", async (_, data, datacontenttype, fields) => {
  const pipeline = await createEcho(server, { parallelism: 1 });
  const event = cloudEvent("e", data, { datacontenttype, region: "eu" });
  for (const mode of [HTTP.binary, HTTP.structured]) await post(pipeline, mode(event));
  const expected = { ...fields, ce: { ...attributes, id: "e", datacontenttype, region: "eu" } };
  expect(await pipeline.echoed()).toEqual([expected, expected]);
});

it("decodes headers, takes an event with no data, and counts the headers as part of the request", async () => {
  const pipeline = await createEcho(server);
  const { headers } = HTTP.binary(cloudEvent("e", undefined, { subject: "caf%C3%A9" }));
  const statusOf = async (id) =>
    (await post(pipeline, { headers }, { "ce-id": id, "Idempotency-Key": "k" })).status;
  expect([await statusOf("e"), await statusOf("e"), await statusOf("f")]).toEqual([200, 200, 422]);
  expect(await pipeline.echoed()).toMatchObject([{ ce: { subject: "café" } }]);
});

it("refuses what is no CloudEvent, by the attribute's name", async () => {
  const pipeline = await createEcho(server);
  const body = [cloudEvent("e", {}), { ...attributes, data: {} }];
  expect((await post(pipeline, { body, headers: BATCH })).body.errors).toMatchObject([{ field: "id" }]);
  expect((await post(pipeline, HTTP.binary(body[0]), { "ce-specversion": "0.3" })).body.errors).toMatchObject(
    [{ field: "specversion" }],
  );
  expect(
    (await post(pipeline, { body: "x", headers: { "Content-Type": "application/cloudevents+avro" } })).status,
  ).toBe(415);
  expect(await pipeline.echoed()).toEqual([]);
  expect(await pipeline.events(body, BATCH, "?invalid=skip")).toMatchObject({ accepted: 2, failed: 1 });
});
