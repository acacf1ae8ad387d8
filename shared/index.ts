// `rulecast`: the job API. This file is its whole public surface.
export type { JobDetails } from "./api/connected-stream.ts";
export type {
  Collector,
  CopyContext,
  EventContext,
  InitializationContext,
  KeyedEventContext,
  KeyedRuleContext,
  KeyedRuntimeContext,
  KeyedStateStore,
  OnTimerContext,
  OperatorStateStore,
  ReadOnlyContext,
  RuleContext,
  RuntimeContext,
  TimeDomain,
  TimerService,
} from "./api/contexts.ts";
export {
  type AggregateFunction,
  AggregatingStateDescriptor,
  ListStateDescriptor,
  MapStateDescriptor,
  ReducingStateDescriptor,
  type StateOptions,
  ValueStateDescriptor,
} from "./api/descriptors.ts";
export { type EventStream, events, type Key, type KeyedStream } from "./api/event-stream.ts";
export type { BroadcastProcessFunction, KeyedBroadcastProcessFunction } from "./api/functions.ts";
export type { Job } from "./api/job.ts";
export { OutputTag } from "./api/output-tag.ts";
export { type BroadcastStream, type RuleStream, rules } from "./api/rule-stream.ts";
export type {
  AggregatingState,
  BroadcastState,
  Counter,
  ListState,
  MapKey,
  MapState,
  ReadOnlyBroadcastState,
  ReducingState,
  Statistics,
  ValueState,
} from "./api/state.ts";
export { type Duration, toMillis } from "./duration.ts";
export { limits } from "./limits.ts";
