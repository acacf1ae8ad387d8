// A server on loopback for a sink to deliver to.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll } from "vitest";

/** It answers with `status`, which a test may change. */
export function useReceiver(status) {
  const receiver = { status, url: "", deliveries: [] };
  const server = createServer(async (request, response) => {
    receiver.deliveries.push({ headers: request.headers, body: await text(request) });
    response.writeHead(receiver.status).end();
  });
  beforeAll(async () => {
    await once(server.listen(0, "127.0.0.1"), "listening");
    receiver.url = `http://127.0.0.1:${server.address().port}/alerts`;
  });
  afterAll(() => void server.close());
  return receiver;
}
