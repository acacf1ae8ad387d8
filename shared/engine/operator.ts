// Runs a job on one subtask's state: decides what happens next among events, rules, timers and held events.
import { ERRORS_TAG, LATE_TAG } from "../api/output-tag.ts";
import type { Plan } from "../api/plan.ts";
import type { Copy } from "../routing/copy.ts";
import { contains } from "../routing/key-groups.ts";
import { toJson } from "../store/codec.ts";
import { Callbacks, type OperatorConfig } from "./callbacks.ts";
import { eventTimeOf, type Progress, setByClock } from "./progress.ts";
import type { Tally } from "./receipt.ts";
import type { Wait } from "./scope.ts";
import { groupOf, keyPrefix } from "./state/key-prefix.ts";
import type { SubtaskState } from "./subtask-state.ts";
import type { Timer } from "./time/timers.ts";
import { type Trial, tryRules } from "./trial.ts";

/** Timers, releases and sweeps that one commit does, beyond two for each of its events. The rest waits. */
export const SLICE_STEPS = 5000;
/** Work after which a call starts no further callback: a few seconds, where the platform allows 30. */
export const WORK_PER_CALL = 1_000_000;
/** Expired state is already invisible, so freeing it can wait for company. */
const SWEEP_DELAY_MS = 2000;
/** So many events' cells fit into the processor's cache together. */
const PREFETCHED = 256;

export class Operator {
  readonly #plan: Plan;
  readonly #state: SubtaskState;
  readonly #progress: Progress;
  readonly #config: OperatorConfig;
  #started: Callbacks | undefined;
  #steps = 0;
  #workLimit = 0;

  constructor(plan: Plan, state: SubtaskState, config: OperatorConfig) {
    this.#plan = plan;
    this.#state = state;
    this.#progress = state.progress;
    this.#config = config;
  }

  /** Everything else here runs inside `work`. A slice of what is due runs before and after it. */
  commit<T>(now: number, work: () => T): T {
    return this.#state.commit(() => {
      this.#steps = SLICE_STEPS;
      this.#setClock(now);
      this.#allowWork(WORK_PER_CALL / 2);
      this.#runDue();
      this.#allowWork(WORK_PER_CALL);
      const result = work();
      this.#started?.decoder.forget();
      this.#runDue();
      this.#started?.lifecycle("snapshotState");
      return result;
    });
  }

  /** Starts the job's function, if this wake has not needed it yet. */
  open(): Callbacks {
    this.#started ??= new Callbacks(this.#plan, this.#state, this.#config);
    return this.#started;
  }

  close(): void {
    this.#started?.lifecycle("snapshotState");
    this.#started?.lifecycle("close");
    this.#started = undefined;
  }

  /** If `divisible`, it may stop between two events for want of time, and gives the position to go on from. */
  processEvents(copies: readonly Copy[], tally: Tally, divisible = false): number | undefined {
    const lag = (this.#config.outOfOrderness ?? 0) + 1;
    const latest = this.#config.waitsForClock ? this.#progress.clock : Infinity;
    // With a backlog of timers, those of an event's own key still go before it.
    let catchUpSteps = SLICE_STEPS;
    let position = Infinity;
    for (let at = 0; at < copies.length; at++) {
      const copy = copies[at] as Copy;
      if (at % PREFETCHED === 0) this.#expect(copies.slice(at, at + PREFETCHED));
      if (divisible && copy.position > position && this.isOverworked) return copy.position;
      position = copy.position;
      this.#steps += 2;
      catchUpSteps += 2;
      this.advanceWatermark(copy.watermark);
      while (catchUpSteps > 0 && this.#fireDueFor(copy)) catchUpSteps--;
      this.#processEvent(copy, tally);
      if (copy.role !== "fault") this.advanceWatermark(Math.min(copy.timestamp, latest) - lag);
    }
    return undefined;
  }

  applyRule(text: string, time: number, keepsState = false): void {
    const callbacks = this.open();
    this.setRuleTime(time);
    this.#progress.rulesVersion++;
    this.#progress.changes++;
    if (callbacks.rule(text, keepsState) !== undefined) this.#state.ruleHistory.noteFailure();
    while (this.#hasTime && this.#release()) this.#steps--;
  }

  /** With `asSet`, only what differs from the catalog is tried. */
  tryRules(texts: readonly string[], keepsState = false, asSet?: { prune: boolean }): Trial {
    return tryRules(this.#plan, this.#state, this.#config, texts, keepsState, asSet);
  }

  setRuleTime(time: number): void {
    this.#progress.ruleTime = Math.max(this.#progress.ruleTime, time);
  }

  advanceWatermark(watermark: number): void {
    if (watermark <= this.#progress.watermark || this.#progress.byClock) return;
    this.#progress.changes++;
    this.#moveWatermark(watermark);
    while (this.#hasTime && this.#fireEventTimer()) this.#steps--;
  }

  /** When there is next something to do with no request. Infinity if never. */
  wakeAt(): number {
    const { timers, held, keyed, broadcast, eventTimeExpiry } = this.#state;
    const { draining, ruleTime, clock, watermark } = this.#progress;
    if (draining || broadcast.nextSweep() <= ruleTime || eventTimeExpiry.nextSweep() <= watermark) return 0;
    // A watermark that follows the clock is 1 ms behind it, and must advance even for a timer that is past.
    const byClock = this.#config.outOfOrderness === undefined;
    const byEventTime = Math.min(
      Math.max(timers.earliest("event"), clock) + 1,
      eventTimeExpiry.nextSweep() + SWEEP_DELAY_MS,
    );
    return Math.min(
      byClock ? byEventTime : Infinity,
      timers.earliest("processing"),
      held.nextRelease(),
      keyed.nextSweep() + SWEEP_DELAY_MS,
    );
  }

  /** Whether this commit has done as much as one call should. */
  get isOverworked(): boolean {
    return this.#state.work > this.#workLimit;
  }

  get #hasTime(): boolean {
    return this.#steps > 0 && !this.isOverworked;
  }

  #allowWork(work: number): void {
    this.#workLimit = this.#state.work + work;
  }

  #setClock(now: number): void {
    const progress = this.#progress;
    const byClock = this.#config.outOfOrderness === undefined;
    this.#state.setClock(now);
    setByClock(progress, byClock);
    if (byClock && progress.clock - 1 > progress.watermark) this.#moveWatermark(progress.clock - 1);
  }

  #moveWatermark(watermark: number): void {
    const progress = this.#progress;
    progress.drained = eventTimeOf(progress);
    progress.watermark = watermark;
    progress.draining = true;
    if (progress.floors.length > 0)
      progress.floors = progress.floors.filter((floor) => floor.watermark > watermark);
  }

  #watermarkOf(group: number): number {
    let { watermark } = this.#progress;
    for (const floor of this.#progress.floors) {
      if (contains(floor, group)) watermark = Math.max(watermark, floor.watermark);
    }
    return watermark;
  }

  #expect(copies: readonly Copy[]): void {
    if (copies.length === 1) return;
    this.#state.cells.index.prefetch(copies);
    this.#started?.decoder.expect(copies);
  }

  #processEvent(copy: Copy, tally: Tally): void {
    const progress = this.#progress;
    const { outputs, held } = this.#state;
    const { key, group, role, text } = copy;
    const timestamp = progress.byClock || copy.timestamp === -Infinity ? progress.clock : copy.timestamp;
    progress.changes++;
    progress.lastEventAt = progress.clock;
    if (role !== "extra") progress.events++;
    if (role === "fault") {
      outputs.append(ERRORS_TAG, null, timestamp, text);
      this.#count(tally, group, "failed");
      return;
    }
    const home = role === "home";
    const watermark = this.#watermarkOf(group);
    if (timestamp > watermark) progress.lastOnTimeAt = progress.clock;
    else if (home) {
      outputs.append(LATE_TAG, key, timestamp, toJson(text));
      this.#count(tally, group, "late");
    }
    const outcome = held.hasLine(copy)
      ? "queued"
      : this.open().element(copy, timestamp, progress.clock, watermark);
    if (outcome === "failed" && home) this.#count(tally, group, "failed");
    else if (outcome === "queued") held.hold({ ...copy, timestamp });
    else if (typeof outcome === "object") held.hold({ ...copy, timestamp }, outcome);
  }

  #count(tally: Tally, group: number, what: "late" | "failed"): void {
    tally[group] ??= [0, 0];
    tally[group][what === "late" ? 0 : 1]++;
    this.#progress[what]++;
  }

  #runDue(): void {
    const { keyed, broadcast, cells } = this.#state;
    // Each kind gets its turn in every round, so that a storm of one does not starve the others.
    while (this.#hasTime) {
      const done = [
        this.#release(),
        this.#fireEventTimer(),
        this.#fireProcessingTimer(),
        keyed.sweep(cells.release),
        broadcast.sweep(cells.release),
      ];
      const steps = done.filter(Boolean).length + cells.sweep();
      if (steps === 0) return;
      this.#steps -= steps;
    }
  }

  /** A timer that was already due when an event registered it waits for the next advance, as in Flink. */
  #fireEventTimer(): boolean {
    const progress = this.#progress;
    progress.draining &&= this.#fire(this.#state.timers.due("event", progress.watermark));
    return progress.draining;
  }

  #fireProcessingTimer(): boolean {
    return this.#fire(this.#state.timers.due("processing", this.#progress.clock));
  }

  #fireDueFor({ key, group }: Copy): boolean {
    const { timers } = this.#state;
    const { draining, watermark, clock } = this.#progress;
    if (key === null) return false;
    if (draining && this.#fire(timers.dueFor(keyPrefix(group, key), "event", watermark))) return true;
    if (timers.due("processing", clock) === undefined) return false;
    return this.#fire(timers.dueFor(keyPrefix(group, key), "processing", clock));
  }

  #fire(timer: Timer | undefined): boolean {
    if (!timer) return false;
    const callbacks = this.open();
    this.#state.timers.take(timer);
    this.#progress.changes++;
    callbacks.timer(timer, this.#watermarkOf(groupOf(timer.prefix)));
    return true;
  }

  #release(): boolean {
    return (
      this.#progress.held > 0 &&
      this.#state.held.release(this.#progress.clock, (copy, arrivedAt) => this.#rerun(copy, arrivedAt))
    );
  }

  #rerun(copy: Copy, arrivedAt: number): Wait | undefined {
    const outcome = this.open().element(copy, copy.timestamp, arrivedAt, this.#watermarkOf(copy.group));
    if (typeof outcome === "object") return outcome;
    this.#progress.changes++;
    if (outcome === "failed" && copy.role === "home") this.#progress.failed++;
    return undefined;
  }
}
