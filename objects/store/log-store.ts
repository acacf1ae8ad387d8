// The store on SQLite. A commit is one log row; the overlay holds the log in memory until it is folded into pages.
import { KIB, MIB } from "../../shared/limits.ts";
import { type Entry, scan, type TransactionalStore } from "../../shared/store/store.ts";
import { Database, type Storage } from "./database.ts";
import { cut, DELETED, entriesOf } from "./lines.ts";
import { Overlay } from "./overlay.ts";
import { noteOverlay, overlayAllowance } from "./overlay-budget.ts";
import { PageTable } from "./page-table.ts";
import { type FrozenPage, Snapshot } from "./snapshot.ts";

/** In characters of up to three bytes. A longer entry has a row to itself, and is under 2 MB by its own limit. */
const ROW_SIZE = 256 * KIB;
/** These bound the work of a wake, which reads the whole log. */
const LOG_SIZE = 2 * MIB;
const LOG_ROWS = 2000;
const PAGES_DROPPED_AT_ONCE = 2000;

export class LogStore implements TransactionalStore {
  /** Reads so far: a measure of work, since the clock stands still while code runs. */
  reads = 0;
  readonly #name: string;
  readonly #database: Database;
  readonly #snapshot: Snapshot;
  readonly #table: PageTable;
  #overlay = new Overlay();
  #logSize = 0;
  #logRows = 0;
  #deletedSeen = 0;
  /** Infinity outside a transaction, where nothing may fold. */
  #allowance = Infinity;

  constructor(storage: Storage, name: string) {
    this.#name = name;
    this.#database = new Database(storage);
    this.#snapshot = new Snapshot(this.#database);
    this.#table = new PageTable(this.#database, this.#snapshot);
    this.#load();
  }

  get(key: string): string | undefined {
    this.reads++;
    const changed = this.#overlay.get(key);
    if (changed === undefined) return this.#table.get(key);
    return changed === DELETED ? undefined : changed;
  }

  put(key: string, value: string): void {
    this.#overlay.set(key, value);
    if (this.#overlay.bytes > this.#allowance) this.#fold();
  }

  delete(key: string): void {
    this.put(key, DELETED);
  }

  first(from: string, to: string): Entry | undefined {
    this.reads++;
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
    if (this.#overlay.get(key) === undefined) return false;
    this.#deletedSeen++;
    return true;
  };

  #appendToLog(): void {
    const lines = this.#overlay.takeUnlogged();
    if (this.#logSize + lines.length > LOG_SIZE || this.#logRows >= LOG_ROWS) {
      this.#fold();
      return;
    }
    for (const row of cut(lines, ROW_SIZE)) {
      this.#database.query("INSERT INTO log (lines) VALUES (?)", row);
      this.#logRows++;
    }
    this.#logSize += lines.length;
  }

  #fold(): void {
    this.#table.fold(this.#overlay.sorted());
    if (this.#logRows > 0) this.#database.query("DELETE FROM log");
    this.#reset();
  }

  #load(): void {
    this.#reset();
    this.#table.forget();
    this.#snapshot.load();
    for (const { lines } of this.#database.query<{ lines: string }>("SELECT lines FROM log ORDER BY id")) {
      for (const [key, value] of entriesOf(lines)) this.#overlay.set(key, value);
      this.#logSize += lines.length;
      this.#logRows++;
    }
    this.#overlay.markLogged();
  }

  #reset(): void {
    this.#overlay = new Overlay();
    this.#logSize = 0;
    this.#logRows = 0;
    this.#deletedSeen = 0;
  }
}
