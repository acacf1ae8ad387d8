// A view of a store whose writes can be undone, at a cost that depends only on what was written.

import { formatBytes, limits, MIB } from "../../api/limits.ts";
import { keepShape } from "../../platform/shapes.ts";
import type { Entry, Store } from "../../store/store.ts";
import { UndoStack } from "./undo-stack.ts";

/** Past this, old values move into the store itself: a rule may change a million keys and then throw. */
const MEMORY_BYTES = MIB;
const UNDO_OVERHEAD = 64;
/** Encoding, decoding or copying this many characters takes about a microsecond. */
const CHARACTERS_PER_WORK = 128;

/** How to take back one change. */
export interface Undo {
  run(): void;
  /** The same as an entry to put back, whose value is empty if there was none. */
  asEntry(): Entry;
}

class Overwritten implements Undo {
  readonly #store: Store;
  readonly #entry: Entry;

  constructor(store: Store, entry: Entry) {
    this.#store = store;
    this.#entry = entry;
  }

  run(): void {
    const [key, value] = this.#entry;
    if (value) this.#store.put(key, value);
    else this.#store.delete(key);
  }

  asEntry(): Entry {
    return this.#entry;
  }
}
keepShape(Overwritten);

export class Journal implements Store {
  /** Reads and writes so far, of about a microsecond each: in production the clock stands still while code runs. */
  work = 0;
  /** Tells the running attempt from all others. 0 outside any. */
  attemptId = 0;
  readonly #store: Store;
  readonly #beforeUnspilling: () => void;
  readonly #undos: Undo[] = [];
  readonly #spilled: UndoStack;
  #attempts = 0;
  #memoryBytes = 0;
  #written = 0;

  /** `beforeUnspilling` must drop whatever is cached above the store, since the undo then goes past it. */
  constructor(store: Store, beforeUnspilling: () => void) {
    this.#store = store;
    this.#beforeUnspilling = beforeUnspilling;
    this.#spilled = new UndoStack(store);
  }

  get(key: string): string | undefined {
    const value = this.#store.get(key);
    this.count(value?.length ?? 0);
    return value;
  }

  first(from: string, to: string): Entry | undefined {
    const entry = this.#store.first(from, to);
    this.count(entry?.[1].length ?? 0);
    return entry;
  }

  put(key: string, value: string): void {
    this.#change(key, value, this.attemptId > 0 ? this.#store.get(key) : undefined);
    this.#store.put(key, value);
  }

  /** A `put` of a key that is known to be new, which spares looking for its old value. */
  add(key: string, value: string): void {
    this.#change(key, value, undefined);
    this.#store.put(key, value);
  }

  delete(key: string): void {
    this.work++;
    if (this.attemptId > 0) this.#overwrite(key, this.#store.get(key));
    this.#store.delete(key);
  }

  /** Counts one read or write, of so many characters. */
  count(length: number): void {
    this.work += 1 + ((length / CHARACTERS_PER_WORK) | 0);
  }

  /** Counts characters against what one attempt may write. */
  charge(length: number): void {
    if (this.attemptId === 0) return;
    this.#written += length;
    if (this.#written > limits.effectBytes) {
      throw new RangeError(`One callback may write and emit at most ${formatBytes(limits.effectBytes)}.`);
    }
  }

  /** Inside an attempt, before the change. `bytes` is what the old value takes. */
  remember(undo: Undo, bytes: number): void {
    this.#undos.push(undo);
    this.#memoryBytes += UNDO_OVERHEAD + bytes;
    if (this.#memoryBytes > MEMORY_BYTES) this.spill();
  }

  /** Runs `work`. If it throws, its changes are undone and the error goes on. Attempts nest. */
  attempt(work: () => void): void {
    const mark = this.#spilled.size + this.#undos.length;
    const outerId = this.attemptId;
    const writtenOutside = this.#written;
    this.#written = 0;
    this.attemptId = ++this.#attempts;
    try {
      work();
      this.charge(0); // The job may have caught the first error.
    } catch (error) {
      this.#undoTo(mark);
      throw error;
    } finally {
      this.#written = writtenOutside;
      this.attemptId = outerId;
      if (outerId === 0) this.#forget();
    }
  }

  /** Moves all that it remembers from memory into the store. */
  spill(): void {
    this.#spilled.push(this.#undos.map((undo) => undo.asEntry()));
    this.#clearMemory();
  }

  #change(key: string, value: string, old: string | undefined): void {
    this.count(value.length);
    this.charge(key.length + value.length);
    if (this.attemptId > 0) this.#overwrite(key, old);
  }

  #overwrite(key: string, old = ""): void {
    this.remember(new Overwritten(this.#store, [key, old]), key.length + old.length);
  }

  #undoTo(mark: number): void {
    const spilled = this.#spilled;
    while (this.#undos.length > 0 && spilled.size + this.#undos.length > mark) this.#undos.pop()?.run();
    if (spilled.size <= mark) return;
    this.#beforeUnspilling();
    for (const entry of spilled.popTo(mark)) new Overwritten(this.#store, entry).run();
  }

  #forget(): void {
    this.#spilled.clear();
    this.#clearMemory();
  }

  #clearMemory(): void {
    // Popping keeps the array's capacity; setting its length to 0 would free it after every event.
    while (this.#undos.pop());
    this.#memoryBytes = 0;
  }
}
