// What a key has to do at each event time. A timer carries only its time, so this says what it is for.
import { type KeyedEventContext, type MapState, MapStateDescriptor } from "../../index.ts";
import type { Fields } from "./cel/values.ts";

export type Task =
  /** Show an event to the rules that wanted it when it came. It is stamped one millisecond after the timer. */
  | { event: Fields; rules: number[] }
  /** Look at a rule's state: a deadline has come, or it may have expired. */
  | { wake: number }
  /** Delete the entries with this prefix. */
  | { purge: string };

export type KeyedContext = Pick<KeyedEventContext, "getMapState" | "getState" | "timerService">;

/** Under a time, the numbers of its first and next task. Under the time and a number, that task. */
const agenda = new MapStateDescriptor<number | string, [first: number, next: number] | Task>("agenda");

export function schedule(time: number, task: Task, ctx: KeyedContext): void {
  const state = ctx.getMapState(agenda);
  const [first, next] = endsAt(time, state) ?? [0, 0];
  state.put(time, [first, next + 1]);
  state.put(`${time}#${next}`, task);
  if (next === 0) ctx.timerService().registerEventTimeTimer(time);
}

/** One task to a firing, so that no callback grows with their number. The timer is set again for the rest. */
export function takeTask(time: number, ctx: KeyedContext): Task {
  const state = ctx.getMapState(agenda);
  const [first, next] = endsAt(time, state) as [number, number];
  const task = state.get(`${time}#${first}`) as Task;
  state.remove(`${time}#${first}`);
  if (first + 1 === next) state.remove(time);
  else {
    state.put(time, [first + 1, next]);
    ctx.timerService().registerEventTimeTimer(time);
  }
  return task;
}

export function hasTaskBefore(time: number, ctx: KeyedContext): boolean {
  const [earliest] = ctx.getMapState(agenda).keys();
  return typeof earliest === "number" && earliest < time;
}

function endsAt(time: number, state: MapState<number | string, unknown>): [number, number] | undefined {
  return state.get(time) as [number, number] | undefined;
}
