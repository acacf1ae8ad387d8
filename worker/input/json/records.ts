// Reads records from JSON: objects one after another, however they are laid out, or arrays of them.
import { type Decoded, unreadable } from "../../../shared/input/decoded.ts";
import { exceedsBytes, KIB, limits } from "../../../shared/limits.ts";
import { endOfLine, refuseAt } from "../lines.ts";
import { TOO_DEEP, TOO_LARGE } from "../record-limits.ts";
import type { TextWindow } from "../text-window.ts";
import { Cursor } from "./cursor.ts";
import { CLOSE_BRACE, extentOf, OPEN_BRACE, OPEN_BRACKET } from "./extent.ts";
import { isOrdinary, parseValue } from "./value.ts";

/** A line up to this long is parsed unseen. It is within the size limit, and cheap even if it is too deep. */
const SHORT_LINE = 64 * KIB;
const CARRIAGE_RETURN = 0x0d;
/** This takes in the byte-order marks of joined files. */
const BLANK = /\s*/y;
const NEXT_CHARACTER = /\s*\S/y;
const AFTER_RECORD = /[ \t\r]*(?:,[ \t\r]*)?(?=[\n{[\ufeff]|$)/y;
const ARRAY_START = /\[\s*(?:[{["\]\d-]|true|false|null|$)/y;
const CUT_OFF = "The body ends in the middle of this JSON, so nothing was applied. Send it again whole.";

export class JsonRecords {
  readonly #cursor: Cursor;
  /** In a body that starts with an object, an array is one record and not a list of them. */
  readonly #hasArrays: boolean;
  readonly #isOneLine: boolean;
  #count = 0;
  #inArray = false;
  /** Up to here a broken record was searched for its end. Records before it keep to their own line. */
  #searchedTo = 0;

  constructor(window: TextWindow) {
    const cursor = new Cursor(window);
    this.#cursor = cursor;
    cursor.skip(BLANK);
    this.#hasArrays = cursor.sees(ARRAY_START);
    this.#isOneLine = cursor.line === 1 && cursor.lineEnd >= cursor.text.trimEnd().length;
  }

  next(): Decoded | undefined {
    this.#searchedTo = Math.max(0, this.#searchedTo - this.#cursor.slide());
    return this.#nextCleanLine() ?? this.#nextScanned();
  }

  /** The path of clean NDJSON. It leaves anything else to the scanner. */
  #nextCleanLine(): Decoded | undefined {
    const cursor = this.#cursor;
    const { text, at: start } = cursor;
    if (start !== cursor.lineStart || this.#inArray || text.charCodeAt(start) !== OPEN_BRACE) {
      return undefined;
    }
    const end = cursor.lineEnd;
    const last = text.charCodeAt(end - 1) === CARRIAGE_RETURN ? end - 2 : end - 1;
    if (end - start > SHORT_LINE || text.charCodeAt(last) !== CLOSE_BRACE) return undefined;
    let value: unknown;
    try {
      value = JSON.parse(text.slice(start, end));
    } catch {
      return undefined;
    }
    if (!isOrdinary(value, limits.depth)) return undefined;
    const { line } = cursor;
    cursor.nextLine();
    return { line, value };
  }

  #nextScanned(): Decoded | undefined {
    const cursor = this.#cursor;
    for (cursor.skip(BLANK); cursor.at < cursor.text.length; cursor.skip(BLANK)) {
      if (this.#inArray) {
        if (!cursor.take("]")) return this.#nextItem();
        this.#inArray = false;
        cursor.skip(AFTER_RECORD);
      } else if (this.#hasArrays && cursor.take("[")) this.#inArray = true;
      else return this.#nextCleanLine() ?? this.#nextAlone();
    }
    if (this.#inArray) throw refuseAt(cursor.line, CUT_OFF);
    return undefined;
  }

  #nextItem(): Decoded {
    const cursor = this.#cursor;
    const { end, closed, depth } = extentOf(cursor.text, cursor.at);
    if (cursor.growsPast(end)) return this.#nextItem();
    if (!closed && end === cursor.text.length && depth <= limits.depth) throw refuseAt(cursor.line, CUT_OFF);
    // With the character at which it broke off, the parser can say why.
    const record = this.#read(closed ? end : end + 1, depth);
    const [issue] = record.issues ?? [];
    if (!closed && issue) throw refuseAt(record.line, issue.detail, issue.field);
    cursor.skip(BLANK);
    if (cursor.take(",")) {
      cursor.skip(BLANK);
      if (cursor.text[cursor.at] === "]") {
        throw refuseAt(cursor.line, 'Invalid JSON. Remove the comma before "]".');
      }
    } else if (cursor.at < cursor.text.length && cursor.text[cursor.at] !== "]") {
      throw refuseAt(cursor.line, 'Invalid JSON. Put "," or "]" after each item of the array.');
    }
    return record;
  }

  /** A record outside any array. */
  #nextAlone(): Decoded {
    const cursor = this.#cursor;
    const { text, at: start } = cursor;
    const first = text.charCodeAt(start);
    if (first !== OPEN_BRACE && first !== OPEN_BRACKET) return this.#readBroken();
    const within = start < this.#searchedTo ? text.slice(0, cursor.lineEnd) : text;
    const { end, closed, depth } = extentOf(within, start);
    if (cursor.growsPast(end)) return this.#nextAlone();
    if (!closed) {
      this.#searchedTo = Math.max(this.#searchedTo, end);
      return this.#readBroken();
    }
    if (!cursor.sees(AFTER_RECORD, end)) return this.#readBroken(end);
    const record = this.#read(end, depth);
    cursor.skip(AFTER_RECORD);
    return record;
  }

  /** Reads to the end of the line, and on through the lines that are indented under this one or close it. */
  #readBroken(from: number = this.#cursor.at): Decoded {
    const cursor = this.#cursor;
    const { text } = cursor;
    const indent = text.slice(Math.max(0, cursor.lineStart), cursor.at).search(/\S|$/);
    const firstEnd = endOfLine(text, from);
    let end = firstEnd;
    while (cursor.sees(NEXT_CHARACTER, end)) {
      const next = NEXT_CHARACTER.lastIndex - 1;
      const isIndented = next - text.lastIndexOf("\n", next) - 1 > indent;
      if (!isIndented && text[next] !== "}" && text[next] !== "]") break;
      end = endOfLine(text, next);
    }
    if (cursor.growsPast(end)) return this.#readBroken(from);
    const mayBeCut = end > firstEnd ? text.slice(end).trim() === "" : end === text.length;
    return this.#read(end, extentOf(text.slice(0, end), cursor.at).depth, mayBeCut);
  }

  #read(end: number, depth: number, mayBeCut = false): Decoded {
    const cursor = this.#cursor;
    const source = cursor.text.slice(cursor.at, end);
    const position = { line: cursor.line, column: cursor.at - cursor.lineStart + 1 };
    // Where all records share the only line, their number is what tells them apart.
    const line = this.#isOneLine ? ++this.#count : cursor.line;
    cursor.moveTo(end);
    if (depth > limits.depth) return unreadable(line, source, [TOO_DEEP]);
    if (exceedsBytes(source, limits.valueBytes)) return unreadable(line, source, [TOO_LARGE]);
    const parsed = parseValue(source, position);
    if (!parsed.issue) return { line, value: parsed.value };
    if (mayBeCut && depth > 0 && parsed.offset >= source.length) throw refuseAt(line, CUT_OFF);
    return unreadable(line, source, [parsed.issue]);
  }
}
