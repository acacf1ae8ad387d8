// Throughput, worked out from the counts in successive readings of a pipeline.
import { useMemo, useRef } from "preact/hooks";
import type { Pipeline } from "../api/documents.ts";

/** How far back the chart goes, in seconds. */
export const SPAN = 120;
/** Over less time than this, one request would look like a flood. */
const SHORTEST = 1;

export interface Rate {
  /** Epoch seconds. */
  time: number;
  events: number;
  outputs: number;
}

export type Count = "events" | "outputs" | "late" | "failed" | "timers" | "held" | "storageBytes";

export function totalOf({ subtasks }: Pipeline, count: Count): number {
  return subtasks.reduce((sum, subtask) => sum + ("error" in subtask ? 0 : subtask[count]), 0);
}

export function useRates(pipeline: Pipeline | undefined): Rate[] {
  const history = useRef<{ last?: Rate & { subtasks: number }; rates: Rate[] }>({ rates: [] });
  return useMemo(() => {
    const { last, rates } = history.current;
    const time = Date.now() / 1000;
    if (!pipeline || (last && time - last.time < SHORTEST)) return rates;
    const subtasks = pipeline.subtasks.filter((subtask) => !("error" in subtask)).length;
    const now = {
      time,
      subtasks,
      events: totalOf(pipeline, "events"),
      outputs: totalOf(pipeline, "outputs"),
    };
    const kept = rates.filter((rate) => rate.time > time - 2 * SPAN);
    // Counts from different sets of subtasks cannot be compared.
    if (last?.subtasks === subtasks) {
      const per = (count: "events" | "outputs"): number =>
        Math.max(0, now[count] - last[count]) / (time - last.time);
      kept.push({ time, events: per("events"), outputs: per("outputs") });
    }
    history.current = { last: now, rates: kept };
    return kept;
  }, [pipeline]);
}
