// Splits CSV into rows of cells, a window of text at a time, and finds its way on after a bad quote.
// The browser build is the one that does not import Node's streams.
import Papa from "papaparse/papaparse.min.js";
import { MAX_COLUMNS } from "../../../shared/input/csv-settings.ts";
import { exceedsBytes, formatBytes, KIB, limits } from "../../../shared/limits.ts";
import { Problem } from "../../../shared/problem.ts";
import { countLineBreaks, endOfLine, refuseAt } from "../lines.ts";
import { TOO_LARGE } from "../record-limits.ts";

export interface Row {
  line: number;
  text: string;
  /** Trimmed, except inside quotes. Empty if the row has a `fault`. */
  cells: string[];
  fault?: string;
}

interface Split {
  text: string;
  cells: string[];
  quotes: "good" | "stray" | "open";
}

const WINDOW = 32 * KIB;
/** How often the text may be read over in the search for the ends of broken rows. */
const MAX_PASSES = 6;
/** As many as a spreadsheet has. Empty rows are no records, so the limit on those does not bound them. */
const MAX_ROWS = 2 ** 20;
const QUOTING = 'Put the whole cell in quotes, and write a quote inside it as "".';

/** Gives the rows that hold anything. Throws if a quote leaves it unclear where the next row starts. */
export function* readRows(text: string, separator: string): Generator<Row, void> {
  const blankLines = new RegExp(`[\\s\\${separator}]*`, "y");
  let budget = MAX_PASSES * (text.length + WINDOW);
  let line = 1;
  let size = 0;
  let count = 0;
  for (let at = 0; at < text.length; ) {
    blankLines.lastIndex = at;
    blankLines.test(text);
    if (blankLines.lastIndex === text.length) {
      return;
    }
    const start = Math.max(at, text.lastIndexOf("\n", blankLines.lastIndex) + 1);
    line += countLineBreaks(text, at, start);
    // Papa Parse would drop the byte-order mark of a joined file without counting it.
    for (at = start; text[at] === "\ufeff"; ) {
      at++;
    }

    const firstLine = text.slice(at, endOfLine(text, at) + 1);
    if (firstLine.length > limits.valueBytes) {
      yield { line: line++, text: firstLine, cells: [], fault: TOO_LARGE.detail };
      at += firstLine.length;
      continue;
    }
    const window = text.slice(at, Math.min(endOfLine(text, at + size) + 1, at + size + limits.valueBytes));
    const isLast = at + window.length === text.length;
    budget -= window.length;
    if (budget < 0) {
      throw refuseAt(line, `So many quotes are out of place that rows cannot be told apart. ${QUOTING}`);
    }
    size = Math.min(WINDOW, window.length * 2);

    const splits = split(window, separator);
    count += splits.length;
    if (count > MAX_ROWS) {
      throw new Problem(413, `The body has over ${MAX_ROWS} rows. Remove the empty ones.`);
    }
    for (const each of splits) {
      if (each.quotes === "stray") {
        const own = each.text.slice(0, endOfLine(each.text, 0) + 1);
        yield { line: line++, text: own, cells: [], fault: `A quote is out of place. ${QUOTING}` };
        at += own.length;
        size = 0;
      } else if (each.quotes === "good" && (isLast || each.text.endsWith("\n"))) {
        const row = rowOf(each, line, separator);
        if (row.fault || widthOf(row) > 0) {
          yield row;
        }
        line += countLineBreaks(each.text, 0, each.text.length);
        at += each.text.length;
      } else if (isLast || (splits.length === 1 && each.text.length > limits.valueBytes)) {
        throw refuseAt(
          line,
          `A quote is not closed within ${formatBytes(limits.valueBytes)} or before the body ends. If the body was cut off, send it again. ${QUOTING}`,
        );
      } else {
        size = Math.max(size, each.text.length * 2);
      }
    }
  }
}

/** The number of cells, without the empty ones at the end. */
export function widthOf({ cells }: Row): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

/** Stops at the first row with a bad quote, since what follows it may be read wrongly. */
function split(window: string, separator: string): Split[] {
  const splits: Split[] = [];
  let start = 0;
  Papa.parse(window, {
    delimiter: separator,
    newline: "\n",
    fastMode: false,
    step({ data: cells, errors: [error], meta: { cursor } }, parser): void {
      const quotes = error === undefined ? "good" : error.code === "InvalidQuotes" ? "stray" : "open";
      if (cursor > start) {
        splits.push({ text: window.slice(start, cursor), cells, quotes });
      }
      start = cursor;
      if (error || cursor >= WINDOW) {
        parser.abort();
      }
    },
  });
  return splits;
}

function rowOf({ text, cells }: Split, line: number, separator: string): Row {
  if (exceedsBytes(text, limits.valueBytes)) {
    return { line, text, cells: [], fault: TOO_LARGE.detail };
  }
  if (cells.length > MAX_COLUMNS) {
    return {
      line,
      text,
      cells: [],
      fault: `The row has over ${MAX_COLUMNS} cells. Put each record on a line of its own.`,
    };
  }
  if (!text.includes('"')) {
    return { line, text, cells: cells.map((cell) => cell.trim()) };
  }
  // Papa Parse does not say which cells were quoted, so follow them through the row's text.
  let at = 0;
  let hasPaddedQuote = false;
  const trimmed = cells.map((cell) => {
    const isQuoted = text[at] === '"';
    const length = isQuoted ? cell.replaceAll('"', '""').length + 2 : cell.length;
    at = text.indexOf(separator, at + length) + 1;
    hasPaddedQuote ||= !isQuoted && /^ +"/.test(cell);
    return isQuoted ? cell : cell.trim();
  });
  const tight = hasPaddedQuote ? withoutPadding(text, separator) : undefined;
  return tight ? { ...rowOf(tight, line, separator), text } : { line, text, cells: trimmed };
}

/** In `a, "b, c"` the quotes are meant as quotes, though a space comes first. */
function withoutPadding(text: string, separator: string): Split | undefined {
  const tight = text.replace(new RegExp(`(^|\\${separator}) *("[^"]*(?:""[^"]*)*")`, "g"), "$1$2");
  const [row] = tight === text ? [] : split(tight, separator);
  return row?.quotes === "good" && row.text === tight ? row : undefined;
}
