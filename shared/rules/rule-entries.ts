// The parts of a rule's state that can grow large. They live in its record until they no longer fit.

import { MapStateDescriptor } from "../api/index.ts";
import { keepShape } from "../platform/shapes.ts";
import { type KeyedContext, schedule } from "./agenda.ts";
import type { Entries } from "./detector.ts";

export interface RecordOfEntries {
  /** The time of its first event. Entries are named by it, so a fresh start never meets ones not yet purged. */
  since: number;
  /** Each name, followed by its value. Undefined once they have moved out. */
  entries?: unknown[];
}

const movedOut = new MapStateDescriptor<string, unknown>("entries", { shared: true });

/** A record is written whole whenever it changes, so it holds only about this many characters of entries. */
const RECORD_LENGTH = 4096;
const RECORD_ENTRIES = 16;
const PURGED_AT_ONCE = 256;

export class RuleEntries implements Entries {
  readonly #generation: number;
  readonly #record: RecordOfEntries;
  readonly #ctx: KeyedContext;
  #prefix: string | undefined;

  constructor(generation: number, record: RecordOfEntries, ctx: KeyedContext) {
    this.#generation = generation;
    this.#record = record;
    this.#ctx = ctx;
  }

  get<T>(name: string): T | undefined {
    const { entries } = this.#record;
    const value = entries
      ? entries[placeOf(entries, name) + 1]
      : this.#ctx.getMapState(movedOut).get(this.#keyOf(name));
    return value as T | undefined;
  }

  put(name: string, value: unknown): void {
    const { entries } = this.#record;
    if (!entries) {
      this.#ctx.getMapState(movedOut).put(this.#keyOf(name), value);
      return;
    }
    const at = placeOf(entries, name);
    entries[at] = name;
    entries[at + 1] = value;
    const count = entries.length / 2;
    if (count <= RECORD_ENTRIES && count * roughLength(value) <= RECORD_LENGTH) return;
    this.#record.entries = undefined;
    for (let each = 0; each < entries.length; each += 2) this.put(entries[each] as string, entries[each + 1]);
  }

  remove(name: string): void {
    const { entries } = this.#record;
    if (entries) entries.splice(placeOf(entries, name), 2);
    else this.#ctx.getMapState(movedOut).remove(this.#keyOf(name));
  }

  #keyOf(name: string): string {
    this.#prefix ??= prefixOf(this.#generation, this.#record);
    return this.#prefix + name;
  }
}
keepShape(RuleEntries);

/** Deletes the entries that have moved out of a record. */
export function purge(generation: number, record: RecordOfEntries, time: number, ctx: KeyedContext): void {
  if (!record.entries) purgeSome(prefixOf(generation, record), time, ctx);
}

/** What is left goes on the agenda, for the same time. */
export function purgeSome(prefix: string, time: number, ctx: KeyedContext): void {
  const state = ctx.getMapState(movedOut);
  let left = PURGED_AT_ONCE;
  for (const [name] of state.entries(prefix)) {
    if (!name.startsWith(prefix)) return;
    state.remove(name);
    if (--left === 0) break;
  }
  if (left === 0) schedule(time, { purge: prefix }, ctx);
}

function prefixOf(generation: number, { since }: RecordOfEntries): string {
  return `${generation}@${since.toString(36)}:`;
}

/** Where the name is, or else the end. */
function placeOf(entries: readonly unknown[], name: string): number {
  for (let at = entries.length - 2; at >= 0; at -= 2) if (entries[at] === name) return at;
  return entries.length;
}

/** Of the value as JSON, at a fraction of the cost of writing that. */
function roughLength(value: unknown): number {
  if (typeof value === "string") return value.length + 3;
  if (typeof value !== "object" || value === null) return 10;
  let length = 2;
  if (Array.isArray(value)) for (const item of value) length += roughLength(item);
  else
    for (const name in value)
      length += name.length + 3 + roughLength((value as Record<string, unknown>)[name]);
  return length;
}
