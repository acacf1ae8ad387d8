// What a pipeline uses of all that Cloudflare bills, once it is a day old and trims as much as it writes.

const OVER_A_DAY = 25 * 3600 * 1000;

/** On the metered Worker. Each producer sends `before` requests, and a day later the `requests` that count. */
export async function usageOf(producers, { before, requests }) {
  const { server } = producers;
  await producers.post((sent) => sent < before);
  await server.call("POST", `.meter?skip=${OVER_A_DAY}`);
  const events = await producers.post((sent) => sent < before + requests);
  return { ...(await server.call("POST", ".meter")), events, requests: requests * producers.sent.length };
}
