// Finds a cell by its state, its owner and its map key.
//
// This is a hash table of our own, because a `Map` first interns a text that it is given. That and its own
// buckets miss the processor's cache several times a lookup, which was a third of all the time for small events.
import type { MapKey } from "../../api/state.ts";
import type { Cell } from "./cell.ts";

const FEWEST_SLOTS = 64;
/** Keys come from outside, so nobody may know which of them collide. */
const SEED = (Math.random() * 2 ** 32) | 0;

export class CellIndex {
  /** Keeps the compiler from leaving out the reads of `prefetch`. */
  touched = 0;
  #slots = emptySlots(FEWEST_SLOTS);
  #size = 0;
  /** The cells that have a map key, which `prefetch` cannot find. */
  #inMaps = 0;
  /** A callback uses one key for all its states. */
  #lastOwner: MapKey = "";
  #lastHash = hashOf("", SEED);

  find(state: number, owner: MapKey, mapKey: MapKey | undefined): Cell | undefined {
    const hash = this.#hash(owner, mapKey);
    let cell = this.#slots[hash & (this.#slots.length - 1)];
    while (
      cell &&
      !(cell.hash === hash && cell.state === state && cell.owner === owner && cell.mapKey === mapKey)
    )
      cell = cell.next;
    return cell;
  }

  add(cell: Cell): void {
    if (2 * ++this.#size > this.#slots.length) this.#grow();
    cell.hash = this.#hash(cell.owner, cell.mapKey);
    link(this.#slots, cell);
    if (cell.mapKey !== undefined) this.#inMaps++;
  }

  remove(cell: Cell): void {
    const slot = cell.hash & (this.#slots.length - 1);
    let before = this.#slots[slot];
    if (before === cell) this.#slots[slot] = cell.next;
    while (before && before.next !== cell) before = before.next;
    if (before) before.next = cell.next;
    cell.next = undefined;
    this.#size--;
    if (cell.mapKey !== undefined) this.#inMaps--;
  }

  clear(): void {
    this.#slots = emptySlots(FEWEST_SLOTS);
    this.#size = this.#inMaps = 0;
  }

  /**
   * Reads the first cell of each key, only to bring them into the processor's cache. In a tight loop it waits for many
   * of them at once, where a callback would wait for one after another.
   */
  prefetch(copies: readonly { key: string | null }[]): void {
    if (2 * this.#inMaps >= this.#size) return;
    const slots = this.#slots;
    const hashes = copies.map(({ key }) => hashOf(key ?? "", SEED));
    let touched = 0;
    for (const cell of hashes.map((hash) => slots[hash & (slots.length - 1)])) {
      if (!cell) continue;
      // Asking for a type is enough to read the thing itself.
      if (typeof cell.owner === "string") touched++;
      if (typeof cell.value === "number") touched++;
      if (typeof cell.written === "object") touched++;
      touched += cell.key.length;
    }
    this.touched = touched;
  }

  /** The state is left out, so that one chain has a key's values and the broadcast entries of that name. */
  #hash(owner: MapKey, mapKey: MapKey | undefined): number {
    if (owner !== this.#lastOwner) {
      this.#lastOwner = owner;
      this.#lastHash = hashOf(owner, SEED);
    }
    return mapKey === undefined ? this.#lastHash : hashOf(mapKey, this.#lastHash);
  }

  #grow(): void {
    const slots = emptySlots(4 * this.#slots.length);
    for (let cell of this.#slots) {
      while (cell) {
        const { next } = cell;
        link(slots, cell);
        cell = next;
      }
    }
    this.#slots = slots;
  }
}

function emptySlots(count: number): (Cell | undefined)[] {
  return new Array(count).fill(undefined);
}

function link(slots: (Cell | undefined)[], cell: Cell): void {
  const slot = cell.hash & (slots.length - 1);
  cell.next = slots[slot];
  slots[slot] = cell;
}

/** In 31 bits, which V8 holds without allocating. */
function hashOf(key: MapKey, seed: number): number {
  if (typeof key === "number" && (key | 0) === key) return mix(mix(seed, key & 0xffff), key >>> 16) >> 1;
  const text = `${key}`;
  let hash = seed;
  for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  return hash >> 1;
}

function mix(hash: number, unit: number): number {
  const product = Math.imul(hash ^ unit, 0x9e3779b1);
  return product ^ (product >>> 15);
}
