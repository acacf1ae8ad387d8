// The changes that are not yet folded into pages, in memory.
import { OUTPUTS } from "../../shared/store/sections.ts";
import { SortedKeys } from "../../shared/store/sorted-keys.ts";
import type { Entry } from "../../shared/store/store.ts";
import { DELETED, line } from "./lines.ts";

export interface Change {
  /** The number of the overlay that holds it. */
  readonly overlay: number;
  readonly key: string;
  value: string;
  logged: boolean;
  /** Whether the pages are known not to have the key, so that its deletion is nothing to them. */
  readonly isUnpaged: boolean;
  /** Whether the key is in the order, or on its way there. */
  ordered: boolean;
}

/** What a change takes in memory beside its text. */
export const CHANGE_OVERHEAD = 120;

let overlays = 0;

export class Overlay {
  bytes = 0;
  /** The highest key of an output that it has, even as a deletion. */
  highestOutput = "";
  readonly #number = ++overlays;
  readonly #changes = new Map<string, Change>();
  #unlogged: Change[] = [];
  /** By their first letter. Keys are put in order only once a scan of their section asks for it. */
  readonly #unordered = new Map<string, string[]>();
  readonly #sectionsWithDeletions = new Set<string>();
  readonly #order = new SortedKeys();

  get size(): number {
    return this.#changes.size;
  }

  /** `DELETED` for a deleted key, and undefined for one that has not changed. */
  get(key: string): string | undefined {
    return this.#changes.get(key)?.value;
  }

  /** A scan asks for each entry that it meets, so this spares the lookup where it can. */
  isDeleted(key: string): boolean {
    return this.#sectionsWithDeletions.has(key.charAt(0)) && this.get(key) === DELETED;
  }

  /** `last` is what it gave for the key before, here or in an earlier overlay. */
  set(key: string, value: string, last?: Change, isUnpaged = false): Change {
    let change = last?.overlay === this.#number ? last : this.#changes.get(key);
    if (!change) {
      change = {
        overlay: this.#number,
        key,
        value: DELETED,
        logged: true,
        isUnpaged,
        ordered: false,
      };
      this.#changes.set(key, change);
      this.bytes += CHANGE_OVERHEAD + key.length;
      if (key[0] === OUTPUTS && key > this.highestOutput) this.highestOutput = key;
    }
    this.bytes += value.length - change.value.length;
    change.value = value;
    if (change.logged) this.#unlogged.push(change);
    change.logged = false;
    if (value === DELETED) this.#sectionsWithDeletions.add(key.charAt(0));
    if (change.ordered || value === DELETED) return change;
    change.ordered = true;
    const section = key.charAt(0);
    const others = this.#unordered.get(section);
    if (others) others.push(change.key);
    else this.#unordered.set(section, [change.key]);
    return change;
  }

  /** The first entry in the range that is not deleted. */
  first(from: string, to: string): Entry | undefined {
    for (const [section, keys] of this.#unordered) {
      if (keys.length === 0 || section < from.charAt(0) || section >= to) continue;
      for (const key of keys.splice(0)) this.#order.add(key);
    }
    for (let key = this.#order.ceiling(from); key !== undefined && key < to; key = this.#order.ceiling(key)) {
      const change = this.#changes.get(key) as Change;
      if (change.value !== DELETED) return [key, change.value];
      change.ordered = false;
      this.#order.delete(key);
    }
    return undefined;
  }

  /** What has changed since the last call, as lines. A key that changed many times is there once. */
  takeUnlogged(): string {
    let lines = "";
    for (const change of this.#unlogged) {
      lines += line(change.key, change.value);
    }
    this.markLogged();
    return lines;
  }

  /** For changes that were read back from the log. */
  markLogged(): void {
    for (const change of this.#unlogged) change.logged = true;
    this.#unlogged = [];
  }

  sorted(): Entry[] {
    const keys: string[] = [];
    for (const { key, value, isUnpaged } of this.#changes.values()) {
      if (value !== DELETED || !isUnpaged) keys.push(key);
    }
    return keys.sort().map((key) => [key, this.get(key) as string]);
  }
}
