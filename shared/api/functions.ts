// The process functions: a job's own code. Callbacks are synchronous.
import type {
  Collector,
  EventContext,
  InitializationContext,
  KeyedEventContext,
  KeyedRuleContext,
  KeyedRuntimeContext,
  OnTimerContext,
  RuleContext,
  RuntimeContext,
} from "./contexts.ts";

/** Plain `void` would let an async function compile. */
// biome-ignore lint/suspicious/noConfusingVoidType: only in a union does `void` refuse a promise
type Synchronous = void | undefined;

/** A function's own fields are caches: an object can be evicted at any time, and nothing rolls them back. */
export interface Lifecycle<Runtime> {
  /** Runs on every wake, before `open`. */
  initializeState?(context: InitializationContext): Synchronous;
  /** Runs on every wake, and after the pipeline's settings change. */
  open?(runtime: Runtime): Synchronous;
  /** Runs before every commit. */
  snapshotState?(): Synchronous;
  /** Runs when the subtask is retired or its settings change. An eviction gives no notice. */
  close?(): Synchronous;
}

export interface BroadcastProcessFunction<Event, Rule, Out, Options = unknown>
  extends Lifecycle<RuntimeContext<Options>> {
  processElement(event: Event, ctx: EventContext, out: Collector<Out>): Synchronous;
  /** Runs on every subtask, and must do the same to broadcast state on each. */
  processBroadcastElement(rule: Rule, ctx: RuleContext, out: Collector<Out>): Synchronous;
}

export interface KeyedBroadcastProcessFunction<
  Event,
  Rule,
  Out,
  Options = unknown,
  Context = KeyedEventContext,
> extends Lifecycle<KeyedRuntimeContext<Options>> {
  processElement(event: Event, ctx: Context, out: Collector<Out>): Synchronous;
  /** Runs on every subtask, and must do the same to broadcast state on each. */
  processBroadcastElement(rule: Rule, ctx: KeyedRuleContext, out: Collector<Out>): Synchronous;
  onTimer?(time: number, ctx: OnTimerContext, out: Collector<Out>): Synchronous;
}
