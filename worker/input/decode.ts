// Turns a body into records. Events, rules and tables all come through here.
import type { CsvSettings } from "../../shared/input/csv-settings.ts";
import type { Decoded } from "../../shared/input/decoded.ts";
import { limits } from "../../shared/limits.ts";
import { messageOf, Problem } from "../../shared/problem.ts";
import type { Body } from "./body.ts";

/** What is known about the records before they are read. */
export interface Expectations {
  /** The job's schema as JSON Schema. The same object is given every time. */
  schema?: Record<string, unknown>;
  /** The job's columns, for a file with no header. */
  columns?: readonly string[];
  csv?: CsvSettings | null;
  /** Further fields that a header may spell differently, such as `time.field`. */
  fields?: readonly string[];
}

/** Gives one record at a time. Throws a `Problem` if the body as a whole cannot be read. */
export function* decode(body: Body, expected: Expectations = {}): Iterable<Decoded> {
  const text = new TextDecoder().decode(body.bytes);
  let count = 0;
  for (const record of /^\s*[[{]/.test(text) ? decodeJson(text) : decodeCsv(text, expected)) {
    if (++count > limits.records) throw new Problem(413, "A request holds at most 100,000 records.");
    yield record;
  }
}

function* decodeJson(text: string): Iterable<Decoded> {
  for (const [index, line] of text.split("\n").entries()) {
    if (line.trim() === "") continue;
    try {
      for (const value of [JSON.parse(line)].flat()) yield { line: index + 1, value };
    } catch (error) {
      yield { line: index + 1, text: line, issues: [{ field: null, detail: messageOf(error) }] };
    }
  }
}

function* decodeCsv(text: string, expected: Expectations): Iterable<Decoded> {
  const rows = text.split(/\r?\n/).map((line) => line.split(","));
  const named = expected.csv?.columns ?? expected.columns;
  const columns = named ?? rows[0] ?? [];
  for (const [index, cells] of rows.entries()) {
    if (cells.join("") === "" || (index === 0 && cells.join() === columns.join())) continue;
    const values = cells.map((cell, at) => [columns[at], /^-?[\d.]+$/.test(cell) ? Number(cell) : cell]);
    yield { line: index + 1, value: Object.fromEntries(values) };
  }
}
