// One step of an operation. It does a bounded amount of work, and is safe to repeat.
import type { Pipeline } from "./pipeline.ts";
import type { Operation } from "./record.ts";

/** False to be called again, true when finished; or a change to the record, which commits with its finishing. */
export type Step = (pipeline: Pipeline, operation: Operation) => Promise<boolean | (() => void)>;

/** Notes how many subtasks are finished, and says whether all are. */
export function allDone(operation: Operation, finished: readonly unknown[]): boolean {
  operation.done = finished.filter(Boolean).length;
  return operation.done === finished.length;
}

/** For the parts of an operation that its kind always has. */
export function present<T>(part: T | null | undefined): T {
  if (part === undefined || part === null)
    throw new Error("The stored operation lacks a part that this step needs.");
  return part;
}
