// A Durable Object's storage on Node's own SQLite, refusing what production refuses.
import { DatabaseSync } from "node:sqlite";

const LARGEST_ROW = 2_000_000;

export class SqliteStorage {
  /** Set it to make the next statements that match throw. */
  failOn = undefined;
  #values = new Map();
  #statements = new Map();

  constructor(file = ":memory:") {
    this.database = new DatabaseSync(file);
  }

  sql = {
    databaseSize: 0,
    exec: (query, ...values) => {
      if (this.failOn?.test(query)) throw new Error("Injected storage failure");
      if (
        values.some((value) => value?.length > LARGEST_ROW / 4) &&
        Buffer.byteLength(values.join("")) > LARGEST_ROW
      ) {
        throw new Error("Row too large");
      }
      if (query.includes(";")) return this.database.exec(query);
      if (!this.#statements.has(query)) this.#statements.set(query, this.database.prepare(query));
      const rows = this.#statements.get(query).all(...values);
      return { toArray: () => rows };
    },
  };

  kv = {
    get: (key) => structuredClone(this.#values.get(key)),
    put: (key, value) => this.#values.set(key, structuredClone(value)),
    delete: (key) => this.#values.delete(key),
  };

  transactionSync(work) {
    this.database.exec("SAVEPOINT work");
    try {
      return work();
    } catch (error) {
      this.database.exec("ROLLBACK TO work");
      throw error;
    } finally {
      this.database.exec("RELEASE work");
    }
  }

  get isEmpty() {
    return this.sql.exec("SELECT 1 FROM sqlite_master").toArray().length === 0;
  }

  count(table) {
    return this.sql.exec(`SELECT count(*) AS count FROM ${table}`).toArray()[0].count;
  }

  clear() {
    this.#values.clear();
    this.#statements.clear();
    this.database.close();
    this.database = new DatabaseSync(":memory:");
  }
}
