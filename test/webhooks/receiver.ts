// Receivers of deliveries: a real HTTP server on loopback, and a stand-in for `fetch` on the simulated clock.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished } from "vitest";
import { replace } from "../simulation/clock.ts";
import { simulate } from "../simulation/platform.ts";

export const SECRET = `whsec_${btoa("the key that these tests sign by")}`;

class Receiver {
  deliveries = [];
  /** Gives a status, `{status, headers}`, "hang" or "drop", or a promise of one. */
  answer = () => 200;

  async take(path, headers, body) {
    const delivery = {
      path,
      headers,
      body,
      id: headers["webhook-id"],
      at: Date.now(),
      json: JSON.parse(body),
    };
    this.deliveries.push(delivery);
    const answer = await this.answer(delivery);
    delivery.answer = typeof answer === "number" ? { status: answer } : answer;
    return delivery.answer;
  }

  to(path) {
    return this.deliveries.filter((delivery) => delivery.path === path);
  }

  /** The records that it said yes to, with repeats of a delivery left out, as a careful receiver would. */
  records(path = "/") {
    const taken = this.to(path).filter(({ answer }) => answer?.status < 300);
    return [...Map.groupBy(taken, ({ id }) => id).values()].flatMap(([first]) => first.json.data);
  }

  expectSignedWith(secret) {
    expect(this.deliveries).not.toEqual([]);
    for (const { body, headers } of this.deliveries) new Webhook(secret).verify(body, headers);
  }

  expectRetriesAlike() {
    for (const tries of Map.groupBy(this.deliveries, ({ id }) => id).values())
      expect(new Set(tries.map(({ body }) => body)).size).toBe(1);
  }
}

export async function startReceiver() {
  const receiver = new Receiver();
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined); // The sender may be killed at any moment.
    const answer = body === undefined ? "drop" : await receiver.take(request.url, request.headers, body);
    if (answer === "drop") response.destroy();
    else if (answer !== "hang") response.writeHead(answer.status, answer.headers).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  receiver.url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return receiver;
}

/** Runs `scenario(platform, receiver)` in the simulation. Nothing leaves the process. */
export async function simulateWithReceiver(scenario, options?) {
  const receiver = Object.assign(new Receiver(), { url: "http://127.0.0.1", waiting: 0, mostWaiting: 0 });
  const restore = replace(globalThis, "fetch", async (url, { headers, body, signal }) => {
    receiver.mostWaiting = Math.max(receiver.mostWaiting, ++receiver.waiting);
    const aborted = once(signal, "abort").then(() => "drop");
    const taken = receiver.take(new URL(url).pathname, headers, new TextDecoder().decode(body));
    const answer = await Promise.race([aborted, taken.then((given) => (given === "hang" ? aborted : given))]);
    receiver.waiting--;
    if (answer === "drop") throw new Error("The connection was lost");
    return new Response(null, answer);
  });
  try {
    return await simulate((platform) => scenario(platform, receiver), options);
  } finally {
    restore();
  }
}

export async function addSink(pipeline, receiver, settings = {}, name = "out") {
  const url = `${receiver.url}/${name === "out" ? "" : name}`;
  const answer = await pipeline.request("PUT", `/sinks/${name}`, { url, secret: SECRET, ...settings });
  expect(answer.status, JSON.stringify(answer.body)).toBe(201);
}
