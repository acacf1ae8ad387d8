// A frozen view of the pages, for an export that runs while commits go on. Pages are copied only if they change.
import type { Database } from "./database.ts";
import type { Page } from "./page-cache.ts";

export type FrozenPage = { start: string; lines: string };

export class Snapshot {
  /** Stamped on every page written. The snapshot is the pages of earlier generations, and those kept. */
  generation = 0;
  #active = false;
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  load(): void {
    const [meta] = this.#database.query<{ generation: number; snapshot: number }>("SELECT * FROM meta");
    this.generation = meta?.generation ?? 0;
    this.#active = meta?.snapshot === 1;
  }

  begin(): void {
    this.#set(this.generation + 1, true);
  }

  end(): void {
    if (this.#active) this.#set(this.generation, false);
  }

  /** Called with a page that is about to change. */
  keep({ start, lines, generation }: Page): void {
    if (!this.#active || generation === null || generation === this.generation) return;
    this.#database.query("INSERT INTO kept VALUES (?, ?)", start, lines);
  }

  /** The first page that starts in the range. */
  page(from: string, to: string): FrozenPage | undefined {
    const range = "start >= ? AND start < ?";
    const [kept] = this.#database.query<FrozenPage>(
      `SELECT start, lines FROM kept WHERE ${range} ORDER BY start LIMIT 1`,
      from,
      to,
    );
    const [unchanged] = this.#database.query<FrozenPage>(
      `SELECT start, lines FROM pages WHERE ${range} AND generation < ? ORDER BY start LIMIT 1`,
      from,
      kept?.start ?? to,
      this.generation,
    );
    return unchanged ?? kept;
  }

  #set(generation: number, active: boolean): void {
    this.#database.query("DELETE FROM kept");
    this.#database.query("UPDATE meta SET generation = ?, snapshot = ?", generation, Number(active));
    this.generation = generation;
    this.#active = active;
  }
}
