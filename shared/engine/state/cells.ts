// A subtask's cells: the state that it has lately used, kept decoded above the store.
//
// Reading and writing a cell builds no key and no text. A changed cell is encoded once, when the commit ends or
// a scan needs the store to be whole. Between commits every cell is clean, so any can be dropped unseen.
//
// The journal undoes a cell by putting back what it held. That fails in one case: a shared object was changed in
// place, and had not been encoded since an earlier callback wrote it. Keeping a copy for every callback would
// cost what sharing saves. So the commit is given up with `Redo`, and done again by careful cells, which encode
// every write at once. The same happens if such an object turns out not to be storable, so that the error
// reaches the callback that wrote it.

import { limits, MIB } from "../../api/limits.ts";
import type { MapKey } from "../../api/state.ts";
import { detached } from "../../platform/detached.ts";
import { type Account, bytesOfText, type Memory } from "../../platform/memory.ts";
import { keepShape } from "../../platform/shapes.ts";
import { encode } from "../../store/codec.ts";
import { type Entry, StorageError, type TransactionalStore } from "../../store/store.ts";
import { eventTimeOf, type Progress } from "../progress.ts";
import type { EventTimeExpiry } from "../time/event-time-expiry.ts";
import { ABSENT, Cell, type Content, isObject } from "./cell.ts";
import { CellIndex } from "./cell-index.ts";
import { type Expiry, expiryOf, withExpiry, withoutExpiry } from "./expiry.ts";
import type { Journal, Undo } from "./journal.ts";
import { KeyFilter } from "./key-filter.ts";
import { placeOf, STATE } from "./key-prefix.ts";

/** The commit changed nothing, and will work if it is done again on a new state with careful cells. */
export class Redo extends StorageError {}

/** For work that is safe to repeat, and that makes its state anew after a commit that fails. */
export function redoing<T>(work: () => T): T {
  for (;;) {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Redo)) throw error;
    }
  }
}

/** What a cell takes beside its text, and what a character of that takes once it is decoded into objects. */
const CELL_OVERHEAD = 240;
const BYTES_PER_DECODED_CHARACTER = 3;
/** The budget hears of growth in steps of this part of it. One callback may add eight steps before it is made to evict. */
const GROWTH_STEP = 1 / 256;
/** Unencoded objects have no known size, so about this much of them is let pile up, going by the last ones. */
const UNENCODED_LENGTH = MIB;
const MOST_UNENCODED = 8192;
/** One throw is often followed by more, and each redo costs about as much as a wake. */
const CAREFUL_COMMITS = 100;

export interface Surroundings {
  store: TransactionalStore;
  journal: Journal;
  progress: Progress;
  eventTimeExpiry: EventTimeExpiry;
  memory: Memory;
}

export class Cells {
  readonly index: CellIndex = new CellIndex();
  readonly #around: Surroundings;
  readonly #account: Account;
  readonly #states = new Map<string, number>();
  /** By the state's number. */
  readonly #isKeyed: boolean[] = [];
  readonly #storedKeys: KeyFilter;
  readonly #dirty: Cell[] = [];
  #bytes = 0;
  /** Since the last moment between callbacks. */
  #grown = 0;
  #unencoded = 0;
  #mostUnencoded = 16;
  #encodedInCommit = 0;
  #carefulCommits: number;
  #isInCommit = false;
  #mustEvict = false;
  #mustRedo = false;

  constructor(around: Surroundings, isCareful: boolean) {
    this.#around = around;
    this.#storedKeys = new KeyFilter(around.journal);
    this.#account = around.memory.open({ kind: "cells", shrink: () => this.#shrink() });
    this.#carefulCommits = isCareful ? CAREFUL_COMMITS : 0;
  }

  get isCareful(): boolean {
    return this.#carefulCommits > 0;
  }

  /** All descriptors of one state get the same number. */
  numberOf(state: string): number {
    const number = this.#states.get(state) ?? this.#states.size;
    this.#states.set(state, number);
    this.#isKeyed[number] = state.startsWith(STATE);
    return number;
  }

  /** Any cell that was found before this may have been evicted by it. */
  load(state: number, owner: MapKey, mapKey: MapKey | undefined, key: string): Cell {
    const { memory } = this.#around;
    this.#report();
    if (this.#mustEvict && this.#grown > 8 * memory.budget * GROWTH_STEP) this.evict();
    const cell = new Cell(state, owner, mapKey, key);
    const stored = this.#read(cell);
    if (stored !== undefined) {
      cell.expiry = expiryOf(stored);
      cell.text = detached(cell.expiry ? withoutExpiry(stored) : stored);
      cell.isStored = true;
    }
    this.index.add(cell);
    this.weigh(cell);
    return cell;
  }

  /** Before a cell changes, or its object is handed out, after which only its text can be trusted. */
  remember(cell: Cell, isHandedOut: boolean): void {
    const { journal } = this.#around;
    if (cell.attemptId === journal.attemptId || journal.attemptId === 0) return;
    cell.attemptId = journal.attemptId;
    journal.remember(new Earlier(this, cell, isHandedOut), cell.text?.length ?? 0);
  }

  set(cell: Cell, text: string | undefined, value: unknown, expiry: Expiry | undefined): void {
    cell.text = text;
    cell.value = value;
    cell.expiry = expiry;
    if (text !== undefined) this.weigh(cell);
    if (cell.isDirty) return;
    cell.isDirty = true;
    this.#dirty.push(cell);
    if (text === undefined && isObject(value)) this.#unencoded++;
  }

  /** After its text has changed or been decoded. */
  weigh(cell: Cell): void {
    const text = cell.text ?? ABSENT;
    const decoded = cell.value === undefined ? 0 : text.length * BYTES_PER_DECODED_CHARACTER;
    const bytes =
      CELL_OVERHEAD + cell.key.length + (text.length > 100 ? bytesOfText(text) : text.length) + decoded;
    this.#bytes += bytes - cell.bytes;
    this.#grown += bytes - cell.bytes;
    cell.bytes = bytes;
  }

  /** Encodes the value if that is still to do. */
  textOf(content: Content): string {
    if (content.text !== undefined) return content.text;
    if (typeof content.value === "number" && Number.isFinite(content.value)) return `${content.value}`;
    try {
      content.text = encode(content.value);
      this.#around.journal.count(content.text.length);
      this.#encodedInCommit += content.text.length;
      // Only careful cells can tell whether one callback wrote all that.
      if (this.#encodedInCommit > limits.effectBytes) this.#mustRedo = true;
      return content.text;
    } catch {
      this.#mustRedo = true;
      return ABSENT;
    }
  }

  /** As the store is to hold it. */
  storedFormOf(cell: Cell, content: Content): string {
    const { expiry } = content;
    if (!expiry) return this.textOf(content);
    if (expiry.byEventTime) {
      if (expiry.expires <= eventTimeOf(this.#around.progress)) {
        content.text = ABSENT;
        content.value = content.expiry = undefined;
        return ABSENT;
      }
      this.#around.eventTimeExpiry.plan(cell, expiry);
    }
    return withExpiry(expiry, this.textOf(content));
  }

  /** Writes the dirty cells to the store. Undoing one afterwards makes it dirty again. */
  flush(): void {
    if (this.#dirty.length === 0) return;
    const { store } = this.#around;
    const encodedBefore = this.#encodedInCommit;
    for (const cell of this.#dirty) {
      const stored = this.storedFormOf(cell, cell);
      if (cell.isStored) cell.written = store.rewrite(cell.key, stored, cell.written);
      else if (stored !== ABSENT) this.#storeNew(cell, stored);
      cell.isStored = stored !== ABSENT;
      cell.isDirty = false;
      if (cell.text !== undefined) this.weigh(cell);
    }
    if (this.#unencoded > 0) {
      const usualLength = (this.#encodedInCommit - encodedBefore) / this.#unencoded;
      this.#mostUnencoded = Math.min(MOST_UNENCODED, 4 * this.#mostUnencoded, UNENCODED_LENGTH / usualLength);
    }
    this.#dirty.length = this.#unencoded = 0;
  }

  /** Between callbacks: leaves an entry to whoever wants to change it in the store. */
  readonly release = (key: string): void => {
    this.flush();
    const { state, owner, mapKey } = placeOf(key);
    const cell = this.index.find(this.numberOf(state), owner, mapKey);
    if (cell) this.#remove(cell);
  };

  /** Between callbacks: frees what has expired on one list that is due, and gives the list's length. */
  sweep(): number {
    const { store, progress, eventTimeExpiry } = this.#around;
    const list = eventTimeExpiry.takeDue();
    if (!list) return 0;
    this.flush();
    const isOver = (expiry: Expiry | undefined): boolean =>
      expiry?.byEventTime === true && expiry.expires <= eventTimeOf(progress);
    for (const listed of list) {
      if (typeof listed !== "string" && listed.bytes > 0) {
        if (listed.isStored && !isOver(listed.expiry)) continue;
        if (listed.isStored) store.rewrite(listed.key, ABSENT, listed.written);
        this.#remove(listed);
        continue;
      }
      const key = typeof listed === "string" ? listed : listed.key;
      this.release(key);
      if (isOver(expiryOf(store.get(key)))) store.delete(key);
    }
    return list.length;
  }

  /** Drops all cells. Choosing among them would cost more, on every use, than loading the wanted ones again. */
  evict(): void {
    this.#around.journal.spill(); // It must not be left pointing at cells that are gone.
    this.flush();
    this.#drop();
  }

  giveUp(): void {
    this.#mustRedo = true;
  }

  beginCommit(): void {
    this.#isInCommit = true;
    this.#encodedInCommit = 0;
  }

  betweenCallbacks(): void {
    if (this.#grown > 0) this.#report();
    if (this.#mustEvict) this.evict();
    else if (this.#unencoded > this.#mostUnencoded) this.flush();
    this.#grown = 0;
    if (this.#mustRedo) throw new Redo();
  }

  endCommit(): void {
    this.flush();
    if (this.#mustRedo) throw new Redo();
    this.#carefulCommits--;
    this.#isInCommit = false;
    if (this.#mustEvict) this.#drop();
    else this.#around.memory.resize(this.#account, this.#bytes);
  }

  /** After a commit that failed, or when the subtask is gone. */
  discard(): void {
    this.#dirty.length = 0;
    this.#drop();
  }

  #storeNew(cell: Cell, stored: string): void {
    const { store, journal } = this.#around;
    cell.written = store.rewrite(cell.key, stored, cell.written, true);
    if (this.#isKeyed[cell.state]) this.#storedKeys.add(cell.owner as string);
    // Most new entries are never read again, and their objects would burden the garbage collector until they expire.
    if (journal.attemptId === 0 && isObject(cell.value)) cell.value = undefined;
  }

  #read({ state, owner, key }: Cell): string | undefined {
    const isKeyed = this.#isKeyed[state];
    if (isKeyed && !this.#storedKeys.mayHave(owner as string)) return undefined;
    const stored = this.#around.journal.get(key);
    if (isKeyed && stored === undefined) this.#storedKeys.noteMiss();
    return stored;
  }

  #remove(cell: Cell): void {
    this.index.remove(cell);
    this.#bytes -= cell.bytes;
    cell.bytes = 0;
    cell.text = ABSENT;
    cell.value = cell.written = undefined;
  }

  #report(): void {
    const { memory } = this.#around;
    if (this.#bytes - this.#account.bytes > memory.budget * GROWTH_STEP)
      memory.resize(this.#account, this.#bytes);
  }

  #shrink(): void {
    if (this.#isInCommit) this.#mustEvict = true;
    else this.#drop();
  }

  #drop(): void {
    this.index.clear();
    this.#storedKeys.forget();
    this.#around.eventTimeExpiry.forgetCells();
    this.#bytes = this.#grown = 0;
    this.#around.memory.resize(this.#account, 0);
    this.#mustEvict = false;
  }
}

/** What a cell held before an attempt touched it. */
class Earlier implements Undo, Content {
  text: string | undefined;
  value: unknown;
  expiry: Expiry | undefined;
  readonly #cells: Cells;
  readonly #cell: Cell;

  constructor(cells: Cells, cell: Cell, isHandedOut: boolean) {
    this.text = cell.text;
    this.value = isHandedOut ? undefined : cell.value;
    this.expiry = cell.expiry;
    this.#cells = cells;
    this.#cell = cell;
  }

  run(): void {
    const cell = this.#cell;
    if (this.#isLost) this.#cells.giveUp();
    else if (cell.text === this.text && cell.text !== undefined && cell.expiry === this.expiry)
      cell.value = undefined;
    else this.#cells.set(cell, this.text, this.value, this.expiry);
  }

  asEntry(): Entry {
    if (this.#isLost) this.#cells.giveUp();
    return [this.#cell.key, this.#isLost ? ABSENT : this.#cells.storedFormOf(this.#cell, this)];
  }

  get #isLost(): boolean {
    return this.text === undefined && this.value === undefined;
  }
}
keepShape(Earlier, undefined, {});
