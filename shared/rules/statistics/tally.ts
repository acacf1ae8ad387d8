// What is counted for each event or evaluation. It is added up in memory, and written once for each commit.
//
// Nothing is lost that way: a commit that fails takes the process function with it, and so this tally. But a callback
// that is undone stays counted here, which is why matches are not.

import type { RuntimeContext } from "../../api/index.ts";
import { keepShape } from "../../platform/shapes.ts";
import { countWork } from "../cel/cost.ts";
import type { Fields } from "../cel/values.ts";
import { excerptOf } from "../excerpt.ts";
import { lackingIn } from "../key-field.ts";
import { EVENTS_COUNTER, followEvents, unkeyedCounter } from "./counters.ts";
import { HINT, WORKED } from "./explain.ts";
import { failureHint, keyHint } from "./hints.ts";
import type { KeyWatch } from "./key-watch.ts";

type Ledger = Pick<RuntimeContext, "getCounter" | "getStatistics">;

export interface CountedRule {
  readonly id: string;
  readonly by: string | undefined;
  readonly paused: boolean;
  /** Undefined until something is counted, and again after each commit. */
  counts: Counts | undefined;
  /** Whether the statistics say that it has worked. */
  hasWorked: boolean;
}

export class Counts {
  evaluated = 0;
  failures = 0;
  /** Whether an evaluation has ended with no failure. */
  hasWorked = false;
  /** Of the last failure. */
  field: string | undefined = undefined;
  reason = "";
  event: Fields | null = null;
}
keepShape(Counts);

const EXCERPT_LENGTH = 600;
const MICROSECONDS_PER_WATCH = 0.05;

export class Tally {
  #events = 0;
  readonly #rules: CountedRule[] = [];
  readonly #watches: KeyWatch[] = [];
  /** Undefined until the first event of this wake. */
  #unfollowing: CountedRule[] | undefined;

  get hasStarted(): boolean {
    return this.#unfollowing !== undefined;
  }

  /** Rules that the first release stored follow no counter of events. They begin to with the first that is counted. */
  start(rules: Iterable<CountedRule>, ledger: Ledger): void {
    const isFirstEver = ledger.getCounter(EVENTS_COUNTER).getCount() === 0;
    this.#unfollowing = isFirstEver ? [...rules].filter(({ paused }) => !paused) : [];
  }

  /** For its home copy, which has a key of `grouping`. */
  countEvent(event: Fields, grouping: string | undefined, watches: readonly KeyWatch[]): void {
    this.#events++;
    countWork(watches.length * MICROSECONDS_PER_WATCH);
    for (const watch of watches) {
      if (watch.name === grouping || !lackingIn(event, watch.fields)) watch.hint = "enough";
      else {
        if (watch.unkeyed++ === 0) this.#watches.push(watch);
        watch.example = event;
      }
    }
  }

  countsOf(rule: CountedRule): Counts {
    if (rule.counts) return rule.counts;
    this.#rules.push(rule);
    rule.counts = new Counts();
    return rule.counts;
  }

  /** Call `clear` once the callback can no longer be undone. */
  write(ledger: Ledger): void {
    for (const { id, by } of this.#unfollowing ?? []) followEvents(ledger.getStatistics(id), by);
    if (this.#events > 0) ledger.getCounter(EVENTS_COUNTER).inc(this.#events);
    for (const watch of this.#watches) writeUnkeyed(watch, ledger);
    const excerpts = new Map<Fields | null, Fields | undefined>();
    for (const rule of this.#rules) writeCounts(rule, excerpts, ledger);
  }

  clear(): void {
    this.#events = 0;
    this.#unfollowing &&= [];
    for (const watch of this.#watches.splice(0)) Object.assign(watch, { unkeyed: 0, example: undefined });
    for (const rule of this.#rules.splice(0)) {
      rule.hasWorked ||= (rule.counts as Counts).hasWorked;
      rule.counts = undefined;
    }
  }
}

function writeUnkeyed(watch: KeyWatch, ledger: Ledger): void {
  ledger.getCounter(unkeyedCounter(watch.name)).inc(watch.unkeyed);
  if (watch.hint === "enough") return;
  const { text, isHelpful } = keyHint(watch.example as Fields, watch.fields);
  if (watch.hint === "vague" && !isHelpful) return;
  for (const id of watch.ruleIds) ledger.getStatistics(id).note(HINT, text);
  watch.hint = isHelpful ? "enough" : "vague";
}

function writeCounts(
  rule: CountedRule,
  excerpts: Map<Fields | null, Fields | undefined>,
  ledger: Ledger,
): void {
  const { evaluated, failures, hasWorked, field, reason, event } = rule.counts as Counts;
  const statistics = ledger.getStatistics(rule.id);
  if (evaluated > 0) statistics.add("evaluated", evaluated);
  if (hasWorked && !rule.hasWorked) statistics.add(WORKED);
  if (failures === 0) return;
  if (!excerpts.has(event)) excerpts.set(event, excerptOf(event, EXCERPT_LENGTH));
  const hint = event && !hasWorked && !rule.hasWorked ? failureHint(event, reason) : "";
  statistics.add("failures", failures);
  statistics.note("lastFailure", field === undefined ? reason : `${field}: ${reason}`, {
    event: excerpts.get(event),
    [HINT]: hint || undefined,
  });
}
