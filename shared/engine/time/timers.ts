// Timers. Each is an entry beside its key's state, and one in its domain's queue.
import type { TimeDomain } from "../../api/contexts.ts";
import { NUMBER_LENGTH, numberText, readNumber } from "../../store/key-text.ts";
import { EVENT_TIMERS, PROCESSING_TIMERS } from "../../store/sections.ts";
import { firstWith, PRESENT } from "../../store/store.ts";
import type { Progress } from "../progress.ts";
import type { Journal } from "../state/journal.ts";
import { prefixOf, TIMER } from "../state/key-prefix.ts";
import { TimeQueue } from "./time-queue.ts";

export interface Timer {
  domain: TimeDomain;
  time: number;
  /** Its key's prefix. */
  prefix: string;
}

const SUFFIX = { event: `${TIMER}e`, processing: `${TIMER}p` };

export class Timers {
  readonly #store: Journal;
  readonly #progress: Progress;
  readonly #queues: Record<TimeDomain, TimeQueue>;

  constructor(store: Journal, progress: Progress) {
    this.#store = store;
    this.#progress = progress;
    this.#queues = {
      event: new TimeQueue(store, EVENT_TIMERS),
      processing: new TimeQueue(store, PROCESSING_TIMERS),
    };
  }

  add(timer: Timer): void {
    const key = storeKey(timer);
    if (this.#store.get(key) !== undefined) return;
    this.#store.add(key, PRESENT);
    this.#queues[timer.domain].add(timer.time, timer.prefix);
    this.#progress.timers++;
  }

  remove(timer: Timer): void {
    if (this.#store.get(storeKey(timer)) !== undefined) this.take(timer);
  }

  /** Removes one that is known to be there, which spares looking for it. */
  take(timer: Timer): void {
    this.#store.delete(storeKey(timer));
    this.#queues[timer.domain].remove(timer.time, timer.prefix);
    this.#progress.timers--;
  }

  /** Infinity if there is none. */
  earliest(domain: TimeDomain): number {
    return this.#queues[domain].earliest();
  }

  due(domain: TimeDomain, now: number): Timer | undefined {
    const due = this.#queues[domain].due(now);
    return due && { domain, time: due.time, prefix: due.id };
  }

  /** False if no key has an event timer before `time`, which it mostly knows without looking. */
  mayHaveBefore(time: number): boolean {
    return this.#queues.event.lowestTime < time;
  }

  hasBefore({ prefix, domain, time }: Timer): boolean {
    return (this.dueFor(prefix, domain, time)?.time ?? time) < time;
  }

  dueFor(prefix: string, domain: TimeDomain, now: number): Timer | undefined {
    const entry = firstWith(this.#store, prefix + SUFFIX[domain]);
    const timer = entry && readTimer(entry[0]);
    return timer && timer.time <= now ? timer : undefined;
  }
}

function storeKey({ domain, time, prefix }: Timer): string {
  return prefix + SUFFIX[domain] + numberText(time);
}

export function readTimer(key: string): Timer {
  const prefix = prefixOf(key);
  const domain = key.startsWith(SUFFIX.event, prefix.length) ? "event" : "processing";
  return { domain, time: readNumber(key, key.length - NUMBER_LENGTH), prefix };
}
