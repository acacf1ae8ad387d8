// Figures about single rules. Each subtask keeps its own, and they are merged when they are read.

import { checkName } from "../../api/names.ts";
import type { Plan } from "../../api/plan.ts";
import type { Figures, Note, Statistics } from "../../api/state.ts";
import { keepShape } from "../../platform/shapes.ts";
import { messageOf } from "../../protocol/problem.ts";
import { encode, toJson } from "../../store/codec.ts";
import { escapeText, unescapeText } from "../../store/key-text.ts";
import { COUNTERS } from "../../store/sections.ts";
import { type Store, scan } from "../../store/store.ts";
import type { Scope } from "../scope.ts";
import type { SubtaskState } from "../subtask-state.ts";
import { broadcastPrefix, EVERY_KEY, readMapKey, statisticsPrefix } from "./key-prefix.ts";

export type { Figures };

type Figure = Figures[string];

const MOST_WARNINGS = 100;

/** A figure that is what a counter has gained since it stood at `from`. */
interface Follower {
  counter: string;
  from: number;
}

export class RuleStatistics implements Statistics {
  readonly #id: string;
  readonly #state: SubtaskState;
  readonly #scope: Scope;

  constructor(id: string, state: SubtaskState, scope: Scope) {
    this.#id = checkName(id, "rule");
    this.#state = state;
    this.#scope = scope;
  }

  add(name: string, by = 1): void {
    if (!Number.isFinite(by)) throw new TypeError(`The statistic "${name}" takes finite numbers.`);
    this.#write(name, this.#countOf(name) + by);
  }

  note(name: string, text: string, facts: Record<string, unknown> = {}): void {
    const note = { time: this.#state.progress.clock, text: messageOf(text) };
    this.#write(this.#checked(name), { ...note, ...JSON.parse(toJson(encode(facts))), ...note });
  }

  follow(name: string, counter: string): void {
    this.#checkOnEverySubtask("follow");
    this.#write(name, { counter, from: this.#readCounter(counter) - this.#countOf(name) });
  }

  stopFollowing(): void {
    this.#checkOnEverySubtask("stopFollowing");
    for (const [name, text] of this.#entries()) {
      const stored: Figure | Follower = JSON.parse(text);
      if (!isFollower(stored)) continue;
      const gained = this.#readCounter(stored.counter) - stored.from;
      if (gained === 0) this.#state.statistics.remove(this.#id, name);
      else this.#write(name, gained);
    }
  }

  clear(): void {
    this.#scope.check("rule", "Clearing statistics", "processBroadcastElement");
    for (const [name] of this.#entries()) this.#state.statistics.remove(this.#id, name);
  }

  #countOf(name: string): number {
    const count = this.#state.statistics.read(this.#id, this.#checked(name));
    return typeof count === "number" ? count : 0;
  }

  #readCounter(name: string): number {
    return this.#state.counters.read(EVERY_KEY, name) ?? 0;
  }

  #write(name: string, stored: Figure | Follower): void {
    this.#state.statistics.write(this.#id, name, stored);
  }

  *#entries(): Generator<[name: string, text: string]> {
    const prefix = statisticsPrefix(this.#id);
    for (const [key, text] of this.#state.statistics.scan(prefix))
      yield [unescapeText(key.slice(prefix.length)), text];
  }

  #checked(name: string): string {
    this.#scope.checkActive();
    return checkName(name, "statistic");
  }

  /** A figure must follow its counter on all subtasks, and an event or a timer runs on only one. */
  #checkOnEverySubtask(what: string): void {
    if (this.#scope.phase !== "lifecycle") this.#scope.check("rule", what, "processBroadcastElement");
  }
}
keepShape(RuleStatistics, "blank");

/** One subtask's figures for a rule. */
export function viewStatistics(store: Store, id: string): Figures {
  const prefix = statisticsPrefix(id);
  const figures = [...scan(store, prefix)].flatMap(([key, text]) => {
    const name = unescapeText(key.slice(prefix.length));
    const stored: Figure | Follower = JSON.parse(text);
    if (!isFollower(stored)) return [[name, stored]];
    const gained = countOf(store, stored.counter) - stored.from;
    return gained === 0 ? [] : [[name, gained]];
  });
  return Object.fromEntries(figures);
}

export function mergeFigures(ours: Figures, theirs: Figures): Figures {
  const merged = new Map(Object.entries(ours));
  for (const [name, figure] of Object.entries(theirs)) merged.set(name, merge(merged.get(name), figure));
  return Object.fromEntries(merged);
}

/** Merged figures, as the job wants them shown. */
export function explained({ rules }: Plan, id: string, figures: Figures): Figures {
  return rules.explain?.(figures, id) ?? figures;
}

/** Those of every rule, where one subtask is the whole pipeline. Undefined if the job keeps none. */
export function allStatistics(plan: Plan, store: Store): Record<string, Figures> | undefined {
  if (!plan.rules.statistics) return undefined;
  const prefix = broadcastPrefix(plan.rules.statistics.name);
  const ids = Array.from(scan(store, prefix), ([key]) => String(readMapKey(key.slice(prefix.length))));
  return Object.fromEntries(ids.map((id) => [id, explained(plan, id, viewStatistics(store, id))]));
}

/** These warnings and those in rules' statistics, as a field of an answer. */
export function warningsOf(
  first: string[],
  statistics: Record<string, Figures> = {},
): { warnings?: string[] } {
  const others = Object.values(statistics).flatMap(({ warnings }) =>
    Array.isArray(warnings) ? warnings : [],
  );
  const warnings = [...first, ...others].slice(0, MOST_WARNINGS);
  return warnings.length > 0 ? { warnings } : {};
}

/** Takes in an old subtask's entry. An heir that does not take its counts still needs its followers. */
export function inheritStatistic(store: Store, key: string, text: string, takesCounts: boolean): void {
  const theirs: Figure | Follower = JSON.parse(text);
  const ours = JSON.parse(store.get(key) ?? "null") ?? undefined;
  if (isFollower(theirs)) {
    store.put(key, JSON.stringify({ ...theirs, from: (ours?.from ?? 0) + (takesCounts ? theirs.from : 0) }));
  } else if (takesCounts) {
    store.put(key, JSON.stringify(merge(ours, theirs)));
  }
}

/** Counts add up, and the later note stands. */
function merge(one: Figure | undefined, other: Figure): Figure {
  if (typeof one === "number" && typeof other === "number") return one + other;
  return isNote(one) && isNote(other) && one.time > other.time ? one : other;
}

function isNote(figure: Figure | undefined): figure is Note {
  return typeof figure === "object" && "time" in figure;
}

function isFollower(stored: Figure | Follower): stored is Follower {
  return typeof stored === "object" && stored !== null && "counter" in stored && !("time" in stored);
}

function countOf(store: Store, counter: string): number {
  return Number(store.get(COUNTERS + escapeText(counter)) ?? 0);
}
