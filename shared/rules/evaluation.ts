// One rule at work on one event or deadline: its variables, its failures and its matches.

import type { ReadOnlyContext } from "../api/index.ts";
import { keepShape } from "../platform/shapes.ts";
import { notBoolean } from "./cel/closures.ts";
import { Time } from "./cel/conversion.ts";
import { countWork } from "./cel/cost.ts";
import { Exhaustion } from "./cel/expression.ts";
import { Failure, type Fields, type Frame, type Value } from "./cel/values.ts";
import type { CompiledRule } from "./compile.ts";
import { type Entries, type Run, UNKNOWN } from "./detector.ts";
import { excerptOf } from "./excerpt.ts";
import { type Formula, SHARED_NAMES } from "./formula.ts";
import type { Match, MatchOutput } from "./match-output.ts";
import { fillIn } from "./message.ts";
import type { LiveRule } from "./registry.ts";
import type { Tally } from "./statistics/tally.ts";
import { Tables } from "./table-rows.ts";

/** What the evaluations of one callback share. */
export interface Surroundings {
  ctx: ReadOnlyContext;
  out: MatchOutput;
  tally: Tally;
  /** The one that gave the callback its key, if it is for an event. */
  grouping: string | undefined;
}

export class Evaluation implements Run {
  readonly live: LiveRule;
  readonly rule: CompiledRule;
  readonly time: number;
  readonly isPaused: boolean;
  /** Set by whoever gives the rule its state. */
  entries!: Entries;
  /** Matches stamped before this are not emitted. */
  quietUntil = -Infinity;
  readonly #around: Surroundings;
  readonly #frame: Frame;
  #hasEvaluated = false;
  #hasFailed = false;

  constructor(live: LiveRule, event: Fields | null, around: Surroundings, isPaused = live.paused) {
    this.live = live;
    this.rule = live.slot.compiled;
    this.time = around.ctx.timestamp();
    this.isPaused = isPaused;
    this.#around = around;
    this.#frame = [event, new Tables(around.ctx), new Time(this.time)];
  }

  get isQuiet(): boolean {
    return this.time < this.quietUntil;
  }

  /** The same rule at work on a deadline. */
  withoutEvent(): Evaluation {
    return new Evaluation(this.live, null, this.#around);
  }

  /** Gives the event to the rule's own logic, and counts that. */
  detect(state: unknown): unknown {
    this.#hasEvaluated = false;
    const next = this.rule.detector.onEvent(state, this.#frame[0] as Fields, this);
    if (this.isPaused) return next;
    const counts = this.#around.tally.countsOf(this.live);
    counts.evaluated++;
    if (this.#hasEvaluated && !this.#hasFailed) counts.hasWorked = true;
    return next;
  }

  bind(place: number, value: Value | Failure): void {
    // Every part of an expression passes a failure on, so one can stand where a value would.
    this.#frame[SHARED_NAMES.length + place] = value as Value;
  }

  holds(condition: Formula): boolean {
    const result = this.#evaluate(condition, false);
    if (typeof result === "boolean") return result;
    if (result === UNKNOWN) return false;
    if (result instanceof Exhaustion)
      this.report(`${condition.field}: ${result.message}`, excerptOf(this.#frame[0]));
    else this.fail(condition.field, notBoolean(result).message);
    return false;
  }

  compute(formula: Formula): Value {
    const result = this.#evaluate(formula, true);
    if (!(result instanceof Failure)) return result;
    this.fail(formula.field, result.message);
    return null;
  }

  reportWork(units: number): void {
    countWork(units);
  }

  fail(field: string | undefined, reason: string): void {
    if (this.isPaused) return;
    const counts = this.#around.tally.countsOf(this.live);
    counts.failures++;
    counts.field = field;
    counts.reason = reason;
    counts.event = this.#frame[0] as Fields | null;
    this.#hasFailed = true;
  }

  report(reason: string, event?: Fields): void {
    if (this.isPaused) return;
    const { id } = this.rule;
    this.fail(undefined, reason);
    this.#underOwnKey(() =>
      this.#around.ctx.reportError(`Rule ${JSON.stringify(id)}: ${reason}.`, { rule: id, event }),
    );
  }

  match(events: readonly Fields[], values: Fields = {}, hasExcerpts = false): void {
    if (this.isPaused) return;
    const { cooldown } = this.rule;
    if (this.isQuiet) this.#count("suppressed");
    else if (this.#emit(this.#matchOf(events, values, hasExcerpts)) && cooldown > 0)
      this.quietUntil = this.time + cooldown;
  }

  followUp(events: readonly Fields[], values: Fields, isDropped: boolean): void {
    if (this.isPaused) return;
    if (isDropped) this.#count("suppressed");
    else this.#emit(this.#matchOf(events, values, false));
  }

  #evaluate(formula: Formula, asJson: boolean): Value | Failure {
    this.#hasEvaluated = true;
    countWork(formula.work);
    return formula.evaluate(this.#frame, asJson);
  }

  #matchOf(events: readonly Fields[], values: Fields, hasExcerpts: boolean): Match {
    const { id, by, emit, labels, message } = this.rule;
    const last = events.at(-1) as Fields;
    this.#frame[0] = last;
    const key = by.length === 0 ? {} : Object.fromEntries(by.map(({ name, read }) => [name, read(last)]));
    const emitted =
      emit.length === 0
        ? undefined
        : Object.fromEntries(emit.map(([name, formula]) => [name, this.compute(formula)]));
    const match: Match = { rule: id, ...labels, key, events, values: { ...values, ...emitted } };
    if (message) match.message = fillIn(message, (formula) => this.compute(formula));
    if (hasExcerpts) match.truncated = true;
    return match;
  }

  #emit(match: Match): boolean {
    try {
      this.#underOwnKey(() => this.#around.out.write(match, this.rule));
    } catch (error) {
      // A match that is too large must not undo the other rules, nor stay open to fail on every later event.
      if (!(error instanceof RangeError)) throw error;
      this.report(`a match cannot be an output. ${error.message.replace(/\.$/, "")}`);
      return false;
    }
    this.#count("matches");
    return true;
  }

  #count(name: "matches" | "suppressed"): void {
    this.#around.ctx.getStatistics(this.rule.id).add(name);
  }

  /** A rule that needs no key runs wherever another sent the event, and its records must not have that one's key. */
  #underOwnKey(emit: () => void): void {
    const { ctx, grouping } = this.#around;
    const { live } = this;
    if (live.grouping !== undefined || (live.by !== undefined && live.by === grouping)) emit();
    else ctx.runAs(NO_KEY, emit);
  }
}
keepShape(Evaluation, { slot: {} }, null, { ctx: { timestamp: () => 0 } });

const NO_KEY = { key: null };
