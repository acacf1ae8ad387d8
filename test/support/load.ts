// Producers that keep posting to a `probe` pipeline, retrying with their keys, and the check of what came out.
import { expect } from "vitest";
import { byKey, eventually } from "./client.ts";
import { seededRandom, times } from "./random.ts";

const MOST_REQUESTS = 5000;

export class Load {
  /** Requests that have been answered with 200. */
  answered = 0;
  retries = 0;
  #events = [];
  #stopping = false;

  constructor(pipeline, producers = 4) {
    this.pipeline = pipeline;
    this.running = Promise.all(times(producers, (producer) => this.#produce(producer)));
  }

  /** Returns once more requests have been answered. */
  progress(requests = 12) {
    const target = this.answered + requests;
    return eventually(() => expect(this.answered).toBeGreaterThanOrEqual(target));
  }

  async stop() {
    this.#stopping = true;
    await this.running;
  }

  /** Nothing lost, doubled or reordered: each key's events are there in order, counted from 1. */
  check(records) {
    const expected = [...byKey(this.#events)].map(([key, events]) => [
      key,
      events.map(({ n }, at) => ({ key, n, count: at + 1 })),
    ]);
    expect(byKey(records.map(({ value }) => value))).toEqual(new Map(expected));
    expect(new Set(records.map(({ id }) => id)).size).toBe(records.length);
  }

  async #produce(producer) {
    const random = seededRandom(producer);
    for (let request = 0; request < MOST_REQUESTS && !this.#stopping; request++) {
      const events = times(30, (n) => ({ key: `${producer}-${random.int(0, 15)}`, n: request * 100 + n }));
      this.#events.push(...events);
      let tries = 0;
      await eventually(() => {
        this.retries += Math.sign(tries++);
        return this.pipeline.events(events, { "Idempotency-Key": `${producer}-${request}` });
      });
      this.answered++;
    }
  }
}
