// Where a part stands in its file. It travels in the Content-Type, as in `text/csv; lead-lines=200; first-line=5001`.
//
// A part after the first opens with a lead: lines from the start of the file, from which its format, separator
// and header are guessed just as the whole's would be. Their records came with the first part, and are dropped.
import type { Issue } from "../../api/schema.ts";
import { Problem, type RecordError } from "../../protocol/problem.ts";
import { isTotalLabel } from "../csv/totals.ts";
import type { Decoded } from "../decoded.ts";
import type { Notes } from "../notes.ts";

export interface Place {
  leadLines: number;
  /** The file's number for the first line after the lead. */
  firstLine: number;
}

const PARAMETERS = ["lead-lines", "first-line"].map((name) => ({
  name,
  pattern: new RegExp(`;\\s*${name}=([^;]*)`, "i"),
}));

export function withPlace(mediaType: string, { leadLines, firstLine }: Place): string {
  return `${mediaType}; lead-lines=${leadLines}; first-line=${firstLine}`;
}

export function placeOf(contentType: string = ""): Place | undefined {
  const [leadLines, firstLine] = PARAMETERS.map(({ name, pattern }) => {
    const value = pattern.exec(contentType)?.[1]?.trim();
    if (value === undefined || /^\d{1,15}$/.test(value)) return value;
    throw new Problem(400, `The Content-Type's ${name} must be a whole number.`);
  });
  if (leadLines === undefined && firstLine === undefined) return undefined;
  return { leadLines: Number(leadLines ?? 0), firstLine: Number(firstLine ?? 1) };
}

/** The records after the lead. They, and a refusal, have the file's line numbers. */
export function* placed(
  records: Iterable<Decoded>,
  { leadLines, firstLine }: Place,
  notes: Notes,
): Iterable<Decoded> {
  const inFile = (line: number): number => (line > leadLines ? line - leadLines + firstLine - 1 : line);
  const renumber = (detail: string): string =>
    detail.replace(/(?<=^Line )\d+|(?<=\bline )\d+(?=, column)/g, (line) => String(inFile(Number(line))));
  const mend = <Fault extends Issue>(fault: Fault): Fault => ({ ...fault, detail: renumber(fault.detail) });
  let last: Decoded | undefined;
  try {
    for (const record of records) {
      if (record.line <= leadLines) continue;
      record.line = inFile(record.line);
      if (record.issues) record.issues = record.issues.map(mend);
      last = record;
      yield record;
    }
    if (leadLines > 0 && notes.format === "csv") warnOfTotal(last, notes);
  } catch (error) {
    const errors = error instanceof Problem && (error.extras.members?.errors as RecordError[] | undefined);
    if (!errors) throw error;
    const members = { errors: errors.map((fault) => ({ ...mend(fault), line: inFile(fault.line) })) };
    throw new Problem(error.status, renumber(error.message), { members });
  }
}

/** In a whole file a row of totals is known by its sums, but a later part lacks the rows that they add up. */
function warnOfTotal(last: Decoded | undefined, notes: Notes): void {
  if (!last || last.issues || !isTotalLabel(Object.values(last.value as object)[0])) return;
  notes.warn("total", `Line ${last.line} was read as a record, though it looks like a row of totals.`);
}
