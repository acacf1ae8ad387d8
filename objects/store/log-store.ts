// The store on SQLite. A commit is one log row; the overlay holds the log in memory until it is folded into pages.

import { KIB, MIB } from "../../shared/api/limits.ts";
import { memory } from "../../shared/platform/memory.ts";
import { OPERATOR_LISTS, OUTPUTS } from "../../shared/store/sections.ts";
import { type Entry, scan, type TransactionalStore, type Written } from "../../shared/store/store.ts";
import { Changes } from "./changes.ts";
import { Database, type Storage } from "./database.ts";
import { DELETED, entriesOf } from "./lines.ts";
import { Log } from "./log.ts";
import { NewOutputs } from "./new-outputs.ts";
import { type Change, Overlay } from "./overlay.ts";
import { PageTable } from "./page-table.ts";
import { type FrozenPage, Snapshot } from "./snapshot.ts";

const PAGES_DROPPED_AT_ONCE = 2000;
/** So many characters fill several pages. */
const MANY_OUTPUTS = 128 * KIB;
const LARGEST_OVERLAY = 6 * MIB;
const SMALLEST_OVERLAY = 64 * KIB;
/** Of the isolate's budget. */
const PART_FOR_OVERLAYS = 0.3;

export class LogStore implements TransactionalStore {
  readonly changes: Changes;
  readonly database: Database;
  readonly #log: Log;
  readonly #snapshot: Snapshot;
  readonly #table: PageTable;
  readonly #newOutputs = new NewOutputs();
  readonly #account = memory.open({ kind: "overlays", shrink: () => this.#unload() });
  /** Undefined until the log has been read, and again once its memory was wanted for something else. */
  #loaded: Overlay | undefined;
  #deletedSeen = 0;
  /** Infinity outside a transaction, where nothing may fold. */
  #allowance = Infinity;

  constructor(storage: Storage) {
    this.database = new Database(storage);
    this.changes = new Changes(this.database);
    this.#log = new Log(this.database);
    this.#snapshot = new Snapshot(this.database);
    this.#table = new PageTable(this.database, this.#snapshot);
    this.#snapshot.load();
  }

  get work(): number {
    return this.#table.work;
  }

  get(key: string): string | undefined {
    if (this.#newOutputs.mayHave(key)) this.#writeOutputs();
    const value = this.#overlay.get(key) ?? this.#table.get(key);
    return value === DELETED ? undefined : value;
  }

  put(key: string, value: string): void {
    const isOutput = key[0] === OUTPUTS && value !== DELETED;
    if (isOutput && this.#newOutputs.add(key, value, this.#overlay.highestOutput)) this.#foldIfFull();
    else this.rewrite(key, value, undefined);
  }

  rewrite(key: string, value: string, last: Written | undefined, isAbsent = false): Written {
    if (this.#newOutputs.mayHave(key)) this.#writeOutputs();
    const change = this.#overlay.set(key, value, last as Change | undefined, isAbsent);
    this.#foldIfFull();
    return change;
  }

  delete(key: string): void {
    this.put(key, DELETED);
  }

  first(from: string, to: string): Entry | undefined {
    if (this.#newOutputs.mayLieIn(from, to)) this.#writeOutputs();
    // Taking from the front of a queue walks over all that was taken before, until a fold removes it.
    if (this.#deletedSeen > 4 * this.#overlay.size + 1000 && this.#allowance < Infinity) this.fold();
    const changed = this.#overlay.first(from, to);
    return this.#table.first(from, changed?.[0] ?? to, this.#isDeleted) ?? changed;
  }

  /** Cloudflare holds back an object's answers until what it wrote before them is durable. */
  transaction<T>(work: () => T): T {
    this.#allowance = allowanceOf(this.#account.bytes);
    try {
      return this.database.transaction(() => {
        const result = work();
        this.#writeOutputs();
        this.#appendToLog();
        return result;
      });
    } catch (error) {
      // SQLite has rolled back, and memory has not.
      this.#loaded = undefined;
      this.#newOutputs.take();
      this.#table.forget();
      this.#snapshot.load();
      throw error;
    } finally {
      memory.resize(this.#account, this.#loaded?.bytes ?? 0);
      this.#allowance = Infinity;
    }
  }

  /** Inside a transaction: empties the log into the pages. */
  fold(): void {
    this.#writeOutputs();
    const sorted = this.#overlay.sorted();
    this.changes.keep(sorted, this.#table.fold(sorted, OPERATOR_LISTS));
    this.#log.empty();
    this.#loaded = new Overlay();
    this.#deletedSeen = 0;
  }

  pageStartOf(key: string): string {
    return this.#table.startOf(key);
  }

  /** Whether the folded state is about so many characters, or more. */
  holdsAtLeast(length: number): boolean {
    return this.#table.holdsAtLeast(length, OPERATOR_LISTS);
  }

  /** Freezes the store as it is now, for `snapshotPage`. There is one snapshot at a time. */
  beginSnapshot(): void {
    this.#writeOutputs();
    if (this.#overlay.size > 0) this.fold();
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
    this.changes.start(false);
    this.fold();
    if (this.#table.dropPages(from, to, PAGES_DROPPED_AT_ONCE) === PAGES_DROPPED_AT_ONCE) return false;
    for (const [key] of scan(this, from, to)) this.delete(key);
    this.fold();
    return true;
  }

  get #overlay(): Overlay {
    return this.#loaded ?? this.#load();
  }

  readonly #isDeleted = (key: string): boolean => {
    if (!this.#overlay.isDeleted(key)) return false;
    this.#deletedSeen++;
    return true;
  };

  /** Outputs never change, so where a commit has pages of them, the log would only have them written twice. */
  #writeOutputs(): void {
    const areMany = this.#newOutputs.length >= MANY_OUTPUTS;
    const outputs = this.#newOutputs.take();
    if (areMany && this.#table.addRun(outputs)) return;
    for (const [key, value] of outputs) this.#overlay.set(key, value);
  }

  #foldIfFull(): void {
    if (this.#overlay.bytes + this.#newOutputs.bytes > this.#allowance) this.fold();
  }

  #appendToLog(): void {
    const lines = this.#overlay.takeUnlogged();
    if (this.#log.hasRoomFor(lines)) this.#log.append(lines);
    else this.fold();
  }

  #load(): Overlay {
    const overlay = new Overlay();
    for (const lines of this.#log.load()) {
      for (const [key, value] of entriesOf(lines)) overlay.set(key, value);
    }
    overlay.markLogged();
    // In this order, so that it cannot be unloaded before its first use.
    memory.resize(this.#account, overlay.bytes);
    this.#loaded = overlay;
    this.#deletedSeen = 0;
    return overlay;
  }

  /** Between transactions the log has all that the overlay has, as it does for a wake. */
  #unload(): void {
    if (this.#allowance < Infinity || !this.#loaded) return;
    this.#loaded = undefined;
    memory.resize(this.#account, 0);
  }
}

/** How large an overlay may grow: what the others leave, and at least an even share, to which they fold down. */
function allowanceOf(own: number): number {
  const all = memory.budget * PART_FOR_OVERLAYS;
  const left = all - memory.heldBy("overlays") + own;
  if (left >= LARGEST_OVERLAY) return LARGEST_OVERLAY;
  const share = Math.max(all / (memory.countOf("overlays") + 1), Math.min(all, SMALLEST_OVERLAY));
  return Math.min(LARGEST_OVERLAY, Math.max(left, share));
}
