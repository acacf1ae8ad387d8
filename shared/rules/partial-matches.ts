// A key's open sequences or absences. An event is stored once, however many of them took it.
import { keepShape } from "../platform/shapes.ts";
import type { Fields } from "./cel/values.ts";
import { type Run, UNCHANGED } from "./detector.ts";
import { ruleLimits } from "./rule-limits.ts";

/** Its first event's time, then the numbers of the events that it has taken. */
export type Partial = [start: number, ...taken: number[]];

export interface Partials {
  /** Oldest first. */
  open: Partial[];
  /** The number of the next event to be stored. */
  next: number;
  /** Only in a state of the first release, which kept every event from this number on, needed or not. */
  first?: number;
  /** Up to this time, meeting the limit again is only counted. */
  reportedUntil?: number;
}

const SHORTEST_STRETCH_MS = 60_000;
/** How many can be looked over in a microsecond. */
const PARTIALS_PER_WORK = 100;

export class PartialMatches {
  readonly #state: Partials;
  readonly #run: Run;
  readonly #event: Fields | undefined;
  /** The events of those that were dropped. Others may still need some. */
  #released: Set<number> | undefined;
  #isChanged = false;
  #isEventTaken = false;

  constructor(state: Partials | undefined, run: Run, event?: Fields) {
    this.#state = state ?? { open: [], next: 0 };
    this.#run = run;
    this.#event = event;
  }

  get all(): readonly Partial[] {
    return this.#state.open;
  }

  event(number: number): Fields {
    return (number === this.#state.next ? this.#event : this.#run.entries.get(String(number))) as Fields;
  }

  /** Asks about each, oldest first, and drops the others. */
  keep(isKept: (partial: Partial, next: Partial | undefined) => boolean): void {
    const { open } = this.#state;
    let kept = 0;
    for (let at = 0; at < open.length; at++) {
      const partial = open[at] as Partial;
      if (isKept(partial, open[at + 1])) open[kept++] = partial;
      else for (const number of partial.slice(1)) this.#release(number);
    }
    this.#run.reportWork(open.length / PARTIALS_PER_WORK);
    if (kept === open.length) return;
    open.length = kept;
    this.#isChanged = true;
  }

  /** Gives the event at hand to one that stays open. */
  advance(partial: Partial): void {
    partial.push(this.#state.next);
    this.#isChanged = this.#isEventTaken = true;
  }

  /** Opens one with the event at hand, unless `count` of them is the limit. `within` is the rule's. */
  open(within: number, count: number = this.#state.open.length): void {
    const state = this.#state;
    const run = this.#run;
    if (count < ruleLimits.partialMatches) {
      state.open.push([run.time, state.next]);
      this.#isChanged = this.#isEventTaken = true;
      return;
    }
    const reason = `the key has ${ruleLimits.partialMatches} partial matches, so its events open no more; narrow "by" or shorten "within"`;
    if (run.time <= (state.reportedUntil ?? -Infinity)) {
      run.fail(undefined, reason);
      return;
    }
    run.report(reason, this.#event);
    state.reportedUntil = run.time + Math.max(within, SHORTEST_STRETCH_MS);
    this.#isChanged = true;
  }

  /** Stores the event at hand if one took it, and deletes the events that none needs any more. */
  save(): Partials | undefined | typeof UNCHANGED {
    if (!this.#isChanged) return UNCHANGED;
    const state = this.#state;
    if (state.first !== undefined) {
      for (let number = state.first; number < state.next; number++) this.#release(number);
      delete state.first;
    }
    if (this.#released) this.#deleteUnused(this.#released);
    if (state.open.length === 0) return undefined;
    if (this.#isEventTaken) this.#run.entries.put(String(state.next++), this.#event);
    return state;
  }

  #release(number: number): void {
    this.#released ??= new Set();
    this.#released.add(number);
  }

  #deleteUnused(unused: Set<number>): void {
    let highest = 0;
    for (const number of unused) highest = Math.max(highest, number);
    let looks = 0;
    for (const partial of this.#state.open) {
      // The rest began later still, so they have none of these events.
      if ((partial[1] as number) > highest) break;
      for (let at = 1; at < partial.length; at++) unused.delete(partial[at] as number);
      looks += partial.length;
    }
    this.#run.reportWork(looks / PARTIALS_PER_WORK);
    for (const number of unused) this.#run.entries.remove(String(number));
  }
}
keepShape(PartialMatches);
