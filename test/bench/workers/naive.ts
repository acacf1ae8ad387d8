// The naive contender: `storage.get` and `storage.put` for each event, and a `put` for each alert.
import { DurableObject } from "cloudflare:workers";

export { default } from "./front.ts";
export class Coordinator extends DurableObject {}

export class Subtask extends DurableObject {
  #thresholds = new Map(this.ctx.storage.kv.get("thresholds"));
  #alerts = 0;

  setThresholds(rules) {
    for (const { id, threshold } of rules) this.#thresholds.set(id, threshold);
    this.ctx.storage.kv.put("thresholds", this.#thresholds);
  }

  /** No other call gets in while storage is awaited, and the answer waits until the writes are durable. */
  async process(ids, temperatures) {
    const { storage } = this.ctx;
    for (const [at, id] of ids.entries()) {
      const temperature = temperatures[at];
      const diff = Math.abs(temperature - (await storage.get(`last/${id}`)));
      storage.put(`last/${id}`, temperature);
      if (diff > this.#thresholds.get(id))
        storage.put(`alert/${Date.now()}/${String(this.#alerts++).padStart(12, "0")}`, {
          id,
          temperature,
          diff,
        });
    }
  }

  async alerts() {
    return [...(await this.ctx.storage.list({ prefix: "alert/" })).values()];
  }
}
