// The store on SQLite. A commit is one log row; the overlay holds the log in memory until it is folded into pages.
import { type Entry, scan, type TransactionalStore } from "../../shared/store/store.ts";
import { Database, type Storage } from "./database.ts";
import { DELETED, entriesOf } from "./lines.ts";
import { Log } from "./log.ts";
import { Overlay } from "./overlay.ts";
import { noteOverlay, overlayAllowance } from "./overlay-budget.ts";
import { PageTable } from "./page-table.ts";
import { type FrozenPage, Snapshot } from "./snapshot.ts";

const PAGES_DROPPED_AT_ONCE = 2000;

export class LogStore implements TransactionalStore {
  readonly #name: string;
  readonly #database: Database;
  readonly #log: Log;
  readonly #snapshot: Snapshot;
  readonly #table: PageTable;
  #overlay = new Overlay();
  #deletedSeen = 0;
  /** Infinity outside a transaction, where nothing may fold. */
  #allowance = Infinity;

  constructor(storage: Storage, name: string) {
    this.#name = name;
    this.#database = new Database(storage);
    this.#log = new Log(this.#database);
    this.#snapshot = new Snapshot(this.#database);
    this.#table = new PageTable(this.#database, this.#snapshot);
    this.#load();
  }

  get(key: string): string | undefined {
    const value = this.#overlay.get(key) ?? this.#table.get(key);
    return value === DELETED ? undefined : value;
  }

  put(key: string, value: string): void {
    this.#overlay.set(key, value);
    if (this.#overlay.bytes > this.#allowance) this.#fold();
  }

  delete(key: string): void {
    this.put(key, DELETED);
  }

  first(from: string, to: string): Entry | undefined {
    // Taking from the front of a queue walks over all that was taken before, until a fold removes it.
    if (this.#deletedSeen > 4 * this.#overlay.size + 1000 && this.#allowance < Infinity) this.#fold();
    const changed = this.#overlay.first(from, to);
    return this.#table.first(from, changed?.[0] ?? to, this.#isDeleted) ?? changed;
  }

  /** Cloudflare holds back an object's answers until what it wrote before them is durable. */
  transaction<T>(work: () => T): T {
    this.#allowance = overlayAllowance(this.#name);
    try {
      return this.#database.transaction(() => {
        const result = work();
        this.#appendToLog();
        return result;
      });
    } catch (error) {
      this.#load(); // SQLite has rolled back, and memory has not.
      throw error;
    } finally {
      this.#allowance = Infinity;
      noteOverlay(this.#name, this.#overlay.bytes);
    }
  }

  /** Freezes the store as it is now, for `snapshotPage`. There is one snapshot at a time. */
  beginSnapshot(): void {
    this.#fold();
    this.#snapshot.begin();
  }

  snapshotPage(from: string, to: string): FrozenPage | undefined {
    return this.#snapshot.page(from, to);
  }

  endSnapshot(): void {
    this.#snapshot.end();
  }

  /** Deletes a bounded part of a range, mostly without reading it. True once all is gone. Not during a snapshot. */
  dropRange(from: string, to: string): boolean {
    this.#fold();
    if (this.#table.dropPages(from, to, PAGES_DROPPED_AT_ONCE) === PAGES_DROPPED_AT_ONCE) return false;
    for (const [key] of scan(this, from, to)) this.delete(key);
    this.#fold();
    return true;
  }

  readonly #isDeleted = (key: string): boolean => {
    if (!this.#overlay.isDeleted(key)) return false;
    this.#deletedSeen++;
    return true;
  };

  #appendToLog(): void {
    const lines = this.#overlay.takeUnlogged();
    if (this.#log.hasRoomFor(lines)) this.#log.append(lines);
    else this.#fold();
  }

  #fold(): void {
    this.#table.fold(this.#overlay.sorted());
    this.#log.empty();
    this.#reset();
  }

  #load(): void {
    this.#reset();
    this.#table.forget();
    this.#snapshot.load();
    for (const lines of this.#log.load()) {
      for (const [key, value] of entriesOf(lines)) this.#overlay.set(key, value);
    }
    this.#overlay.markLogged();
  }

  #reset(): void {
    this.#overlay = new Overlay();
    this.#deletedSeen = 0;
  }
}
