// The fast path for clean NDJSON: lines that each hold one whole value.
import { limits } from "../../api/limits.ts";
import type { Decoded } from "../decoded.ts";
import { endOfLine } from "../lines.ts";
import { OPEN_BRACE } from "./extent.ts";
import { isOrdinary, parseValue } from "./value.ts";

/** Copying longer lines together costs more than it saves. */
const LONG_LINE = 500;

/** Gives a record for each line of `text`, or nothing if any line needs a closer look. */
export function parseCleanLines(text: string, firstLine: number): Decoded[] | undefined {
  const lines = linesOf(text);
  const values = parseAll(text, lines);
  if (!values) return undefined;
  const hasTab = text.includes("\t");
  const hasReturn = text.includes("\r");
  const records = new Array<Decoded>(lines.length);
  for (let index = 0; index < lines.length; index++) {
    const line = firstLine + index;
    const source = lines[index] as string;
    const value = values[index];
    if (isOrdinary(value, limits.depth)) {
      const json = source.trim();
      const isFit = !(hasTab && json.includes("\t")) && !(hasReturn && json.includes("\r"));
      records[index] = { line, value, json: isFit ? json : undefined };
    } else {
      const parsed = parseValue(source, { line, column: 1 });
      if (parsed.issue) return undefined;
      records[index] = { line, value: parsed.value, json: undefined };
    }
  }
  return records;
}

/** `split` is slow on text beyond Latin-1. */
function linesOf(text: string): string[] {
  const lines: string[] = [];
  for (let at = 0; at < text.length; ) {
    const end = endOfLine(text, at);
    lines.push(text.slice(at, end));
    at = end + 1;
  }
  return lines;
}

/**
 * V8 parses short lines of one shape much faster as one array. But a value could then span two lines while another
 * line holds two, and the count would not show it. So lines are joined only if each starts with "{", and one
 * half of that is ruled out. With no "[", no value spans lines: in an object a name would have to follow the
 * comma, and in a string the line feed is refused. With no "}" before a comma, no line holds two values.
 */
function parseAll(text: string, lines: string[]): unknown[] | undefined {
  const canJoin =
    lines.length > 1 &&
    text.length < lines.length * LONG_LINE &&
    lines.every((line) => line.charCodeAt(0) === OPEN_BRACE) &&
    !(text.includes("[") && /\}[ \t\r]*,/.test(text));
  try {
    const values: unknown[] = canJoin
      ? JSON.parse(`[${lines.join("\n,")}]`)
      : lines.map((line) => JSON.parse(line));
    return values.length === lines.length ? values : undefined;
  } catch {
    return undefined;
  }
}
