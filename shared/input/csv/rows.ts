// Reads CSV a row at a time, within the limits, and finds its way on after a bad quote.

import { exceedsBytes, formatBytes, limits } from "../../api/limits.ts";
import { keepShape } from "../../platform/shapes.ts";
import { Problem } from "../../protocol/problem.ts";
import { MAX_COLUMNS } from "../csv-settings.ts";
import { countLineBreaks, endOfLine, refuseAt } from "../lines.ts";
import { TOO_LARGE } from "../record-limits.ts";
import type { TextWindow } from "../text-window.ts";
import type { PlainRows } from "./plain-rows.ts";
import { splitRow } from "./split.ts";

export interface Row {
  line: number;
  text: string;
  /** Trimmed, except inside quotes. Empty if the row has a `fault`. */
  cells: string[];
  fault: string | undefined;
}

/** How often the text may be read over in the search for the ends of broken rows. */
const MAX_PASSES = 4;
/** How far a quote is followed. A row that ends within this is only too large, and the next can be found. */
const MAX_REACH = 2 * limits.valueBytes;
/** As many as a spreadsheet has. Empty rows are no records, so the limit on those does not bound them. */
const MAX_ROWS = 2 ** 20;
/** A run of empty rows is passed over at once, so it counts as no more than this. */
const MAX_GAP = 2 ** 11;
const QUOTING = 'Put the whole cell in quotes, and write a quote inside it as "".';
const STRAY = `A quote is out of place. ${QUOTING}`;
const UNCLOSED = `A quote is not closed within ${formatBytes(limits.valueBytes)}, or the body is cut off. ${QUOTING}`;
const TANGLED = `So many quotes are out of place that rows cannot be told apart. ${QUOTING}`;
const TOO_WIDE = `The row has over ${MAX_COLUMNS} cells. Put each record on a line of its own.`;

export class Rows {
  readonly #window: TextWindow;
  readonly #separator: string;
  readonly #blank: RegExp;
  #at = 0;
  #line = 1;
  #count = 0;
  #budget = MAX_PASSES * limits.valueBytes;

  constructor(window: TextWindow, separator: string) {
    this.#window = window;
    this.#separator = separator;
    this.#blank = new RegExp(`[\\s\\${separator}]*`, "y");
  }

  /** The next row that holds anything. Throws if a quote leaves it unclear where that starts. */
  next(): Row | undefined {
    while (this.#findRow()) {
      const row = this.#read();
      if (row && (row.fault || widthOf(row) > 0)) return row;
    }
    return undefined;
  }

  get line(): number {
    return this.#line;
  }

  /** Has `plain` read the next line, without moving on. Gives its length, or 0 if it is no plain row. */
  peek(plain: PlainRows): number {
    const window = this.#window;
    this.#at -= window.slideTo(this.#at);
    return plain.read(window.text, this.#at, window.offset + this.#at);
  }

  /** Moves past the line that was peeked at. */
  skip(length: number): void {
    this.#count++;
    this.#pass(length, 1);
  }

  /** Moves to the start of a line that is not blank, and says whether there is one. */
  #findRow(): boolean {
    const window = this.#window;
    do {
      this.#at -= window.slideTo(this.#at);
      const { text } = window;
      const first = text.charAt(this.#at);
      if (first > " " && first <= "~" && first !== this.#separator) return true;
      this.#blank.lastIndex = this.#at;
      this.#blank.test(text);
      const end = Math.max(this.#at, text.lastIndexOf("\n", this.#blank.lastIndex) + 1);
      const gap = countLineBreaks(text, this.#at, end);
      this.#count += Math.min(gap, MAX_GAP);
      this.#pass(end - this.#at, gap);
      // Each of several joined files may have a byte-order mark.
      while (text[this.#at] === "\ufeff") this.#at++;
    } while (window.growsPast(this.#blank.lastIndex));
    return this.#blank.lastIndex < window.text.length;
  }

  /** Gives nothing if the window had to grow first. */
  #read(): Row | undefined {
    const window = this.#window;
    const { text } = window;
    const at = this.#at;
    const lineEnd = endOfLine(text, at) + 1;
    if (window.growsPast(lineEnd)) return undefined;
    if (lineEnd - at > limits.valueBytes + 1) return this.#take(lineEnd, [], TOO_LARGE.detail);

    const { cells, end, quotes } = splitRow(text, at, this.#separator);
    if (end - at <= MAX_REACH && window.growsPast(end)) return undefined;
    if (quotes === "open" || end - at > MAX_REACH) throw refuseAt(this.#line, UNCLOSED);
    if (quotes === "stray") {
      this.#budget -= end - at;
      if (this.#budget < 0) throw refuseAt(this.#line, TANGLED);
      return this.#take(lineEnd, [], STRAY);
    }
    const lines = end > lineEnd ? countLineBreaks(text, at, end) : 1;
    const row = this.#take(end, cells, undefined, lines);
    if (exceedsBytes(row.text, limits.valueBytes)) return { ...row, cells: [], fault: TOO_LARGE.detail };
    return cells.length > MAX_COLUMNS ? { ...row, cells: [], fault: TOO_WIDE } : row;
  }

  #take(end: number, cells: string[], fault: string | undefined, lines = 1): Row {
    if (++this.#count > MAX_ROWS) {
      throw new Problem(413, `The body has over ${MAX_ROWS} rows. Remove the empty ones.`);
    }
    const row = { line: this.#line, text: this.#window.text.slice(this.#at, end), cells, fault };
    this.#pass(row.text.length, lines);
    return row;
  }

  #pass(length: number, lines: number): void {
    this.#at += length;
    this.#line += lines;
    this.#budget += (MAX_PASSES - 1) * length;
  }
}
keepShape(Rows, undefined, ",");

/** The number of cells, without the empty ones at the end. */
export function widthOf({ cells }: Pick<Row, "cells">): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1] === "") width--;
  return width;
}
