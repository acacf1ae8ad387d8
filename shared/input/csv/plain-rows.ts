// The fast path for plain rows: one line, a cell for each column, and at most a pair of quotes around a cell.

import { KIB } from "../../api/limits.ts";
import { keepShape } from "../../platform/shapes.ts";
import type { Column } from "./column.ts";

/** Far below the limit of a record. A longer row is not plain. */
const STRETCH = 16 * KIB;
/** How much of a stretch is read before the next is loaded. */
const MOSTLY = 0.9;
/** A double holds this many digits exactly, so one division rounds them just as `Number` does. */
const EXACT_DIGITS = 15;
const SCALES = Array.from({ length: EXACT_DIGITS }, (_, places) => Number(`1e${places}`));

const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
/** Stands for any character beyond ASCII, so that each character takes one byte. */
const FOREIGN = 0x7f;

const encoder = new TextEncoder();

/** It reads a stretch of the text as bytes, which V8 does several times as fast as characters. */
export class PlainRows {
  /** Those of the last row that was read. Undefined for an empty cell. */
  readonly values: unknown[];
  readonly #columns: readonly Column[];
  readonly #separator: number;
  #stretch = "";
  /** Where the stretch starts in the body. */
  #offset = 0;
  /** The stretch, then two carriage returns. They end any cell, and no plain row. */
  #codes = new Uint8Array(0);

  constructor(columns: readonly Column[], separator: string) {
    this.values = columns.map(() => undefined);
    this.#columns = columns;
    this.#separator = separator.charCodeAt(0);
  }

  /** Reads the row at `at`, which is `offset` in the whole body. Gives its length, or 0 if it is not plain. */
  read(text: string, at: number, offset: number): number {
    if (at === text.length || this.#separator >= FOREIGN) return 0;
    if (offset - this.#offset >= this.#stretch.length * MOSTLY)
      this.#load(text.slice(at, at + STRETCH), offset);
    const start = offset - this.#offset;
    return Math.max(0, this.#readCells(start) - start);
  }

  #load(stretch: string, offset: number): void {
    const { length } = stretch;
    if (this.#codes.length < length + 2) this.#codes = new Uint8Array(length + 2);
    const { read, written } = encoder.encodeInto(stretch, this.#codes);
    if (read !== length || written !== length) {
      encoder.encodeInto(stretch.replace(/[^\0-\x7f]/g, "\x7f"), this.#codes);
    }
    this.#codes.fill(RETURN, length, length + 2);
    this.#stretch = stretch;
    this.#offset = offset;
  }

  /** Gives the row's end, or 0. */
  #readCells(start: number): number {
    const { values } = this;
    const codes = this.#codes;
    const columns = this.#columns;
    const separator = this.#separator;
    let at = start;
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index] as Column;
      const isQuoted = codes[at] === QUOTE;
      const stop = isQuoted ? QUOTE : separator;
      const from = isQuoted ? ++at : at;

      // Every cell is read as a number such as 12 or -0.5, for as long as it looks like one.
      const first = codes[at] === MINUS ? ++at : at;
      let digits = 0;
      let point = -1;
      let code = codes[at] as number;
      for (; (code >= ZERO && code <= NINE) || (code === POINT && point < 0); code = codes[++at] as number) {
        if (code === POINT) point = at;
        else digits = digits * 10 + (code - ZERO);
      }
      const endOfNumber = at;
      while (code !== stop && (code > QUOTE || (code !== QUOTE && code !== LINE_FEED && code !== RETURN))) {
        code = codes[++at] as number;
      }
      const to = at;

      if (isQuoted && codes[at++] !== QUOTE) return 0;
      const isLast = index === columns.length - 1;
      if (isLast && codes[at] === RETURN) at++;
      if (codes[at++] !== (isLast ? LINE_FEED : separator)) return 0;

      const whole = (point < 0 ? to : point) - first;
      const places = point < 0 ? 0 : to - point - 1;
      const isNumber =
        to === endOfNumber &&
        column.takesNumber &&
        whole + places <= EXACT_DIGITS &&
        (whole === 1 || (whole > 1 && codes[first] !== ZERO)) &&
        (point < 0 || (places > 0 && isDecimal(column, places)));
      if (isNumber) values[index] = (first === from ? digits : -digits) / (SCALES[places] as number);
      else values[index] = from === to ? undefined : this.#readText(column, from, to, isQuoted);
    }
    return at;
  }

  #readText(column: Column, from: number, to: number, isQuoted: boolean): unknown {
    const written = this.#stretch.slice(from, to);
    const isTrimmed =
      isQuoted || (isVisible(this.#codes[from] as number) && isVisible(this.#codes[to - 1] as number));
    const cell = isTrimmed ? written : written.trim();
    return cell === "" ? undefined : column.read(cell);
  }
}
keepShape(PlainRows, [], ",");

function isDecimal({ points }: Column, places: number): boolean {
  return points === "decimal" || (points === "either" && places !== 3);
}

function isVisible(code: number): boolean {
  return code > SPACE && code < FOREIGN;
}
