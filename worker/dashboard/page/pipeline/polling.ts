// How often a pipeline is asked for news.
import type { Pipeline } from "../api/documents.ts";

/** A reading calls every subtask, so a wide pipeline is read less often. */
export function pauseFor(pipeline: Pipeline | undefined, usualMs = 5000): number {
  return usualMs * Math.ceil((pipeline?.parallelism ?? 1) / 32);
}
