// The platform's limit: state in memory, and one log row for each call. The log is never folded or trimmed.
import { DurableObject } from "cloudflare:workers";

export { default } from "./front.ts";
export class Coordinator extends DurableObject {}

export class Subtask extends DurableObject {
  #thresholds = new Map(this.ctx.storage.kv.get("thresholds"));
  #last = new Map();

  constructor(ctx, env) {
    super(ctx, env);
    ctx.storage.sql.exec("CREATE TABLE IF NOT EXISTS log (readings TEXT, alerts TEXT)");
    for (const { readings } of ctx.storage.sql.exec("SELECT readings FROM log ORDER BY rowid")) {
      const [ids, temperatures] = JSON.parse(readings);
      for (const [at, id] of ids.entries()) this.#last.set(id, temperatures[at]);
    }
  }

  setThresholds(rules) {
    for (const { id, threshold } of rules) this.#thresholds.set(id, threshold);
    this.ctx.storage.kv.put("thresholds", this.#thresholds);
  }

  process(ids, temperatures) {
    const alerts = [];
    for (let at = 0; at < ids.length; at++) {
      const id = ids[at];
      const temperature = temperatures[at];
      const diff = Math.abs(temperature - this.#last.get(id));
      this.#last.set(id, temperature);
      if (diff > this.#thresholds.get(id)) alerts.push({ id, temperature, diff });
    }
    const row = [JSON.stringify([ids, temperatures]), JSON.stringify(alerts)];
    this.ctx.storage.sql.exec("INSERT INTO log VALUES (?, ?)", ...row);
  }

  alerts() {
    const rows = this.ctx.storage.sql.exec("SELECT alerts FROM log ORDER BY rowid").toArray();
    return rows.flatMap(({ alerts }) => JSON.parse(alerts));
  }
}
