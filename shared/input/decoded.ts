// One record of a request, as the decoding stage hands it on.
import type { Issue } from "../api/schema.ts";

/** `line` counts from 1. A record that could not be read keeps the start of its `text`, for `errors`. */
export type Decoded =
  { line: number; value: unknown; issues?: undefined } | { line: number; text: string; issues: Issue[] };

const KEPT_TEXT = 1000;

export function unreadable(line: number, text: string, issues: Issue[]): Decoded {
  return { line, text: text.slice(0, KEPT_TEXT), issues };
}

/** For values that were not read from a body. Their lines are their places. */
export function* asRecords(values: Iterable<unknown>): Iterable<Decoded> {
  let line = 0;
  for (const value of values) yield { line: ++line, value };
}
