// Reads records from JSON: objects one after another, however they are laid out, arrays of them, or wrappers.

import { exceedsBytes, KIB, limits, MIB } from "../../api/limits.ts";
import { keepShape } from "../../platform/shapes.ts";
import { type Decoded, unreadable } from "../decoded.ts";
import { endOfLine, refuseAt } from "../lines.ts";
import { TOO_DEEP, TOO_LARGE } from "../record-limits.ts";
import { TextWindow } from "../text-window.ts";
import { parseCleanLines } from "./clean-lines.ts";
import { Cursor } from "./cursor.ts";
import { extentOf, OPEN_BRACE, OPEN_BRACKET } from "./extent.ts";
import { parseValue } from "./value.ts";
import { faultOfWrapper, findList } from "./wrapper.ts";

/** Lines are parsed together up to about this length, and then none is too large, or costly if too deep. */
const BATCH = 16 * KIB;
const MAX_BATCH = 4 * BATCH;
/** This takes in the byte-order marks of joined files. */
const BLANK = /\s*/y;
const NEXT_CHARACTER = /\s*\S/y;
const AFTER_RECORD = /[ \t\r]*(?:,[ \t\r]*)?(?=[\n{[\ufeff]|$)/y;
const BETWEEN_ITEMS = /\},( ?)\{/g;
const ARRAY_START = /\[\s*(?:[{["\]\d-]|true|false|null|$)/y;
const CUT_OFF = "The body ends in the middle of this JSON, so nothing was applied. Send it again whole.";

/** The wrapper whose list is being read. */
interface Wrapper {
  line: number;
  /** Its text before the list. */
  before: string;
  end: number;
  isInArray: boolean;
}

export class JsonRecords {
  hasUnwrapped = false;
  readonly #path: string | undefined;
  #wrapper: Wrapper | undefined;
  readonly #cursor: Cursor;
  /** In a body that starts with an object, an array is one record and not a list of them. */
  readonly #hasArrays: boolean;
  readonly #isOneLine: boolean;
  #count = 0;
  #inArray = false;
  /** Up to here a broken record was searched for its end. Records before it keep to their own line. */
  #searchedTo = 0;
  /** Up to here the lines were found not to be clean. */
  #uncleanTo = 0;
  /** The last batch of clean lines, and how many of them were given out. */
  #clean: Decoded[] = [];
  #taken = 0;

  /** `path` is that of the list in a wrapper. */
  constructor(window: TextWindow, path?: string) {
    this.#path = path;
    const cursor = new Cursor(window);
    this.#cursor = cursor;
    cursor.skip(BLANK);
    this.#hasArrays = cursor.sees(ARRAY_START);
    this.#isOneLine = cursor.line === 1 && cursor.lineEnd >= cursor.text.trimEnd().length;
  }

  next(): Decoded | undefined {
    if (this.#taken < this.#clean.length) return this.#clean[this.#taken++];
    this.#slide();
    const clean = this.#nextClean();
    if (!clean) return this.#nextScanned();
    this.#clean = clean;
    this.#taken = 1;
    return clean[0];
  }

  #slide(): void {
    const dropped = this.#cursor.slide();
    this.#searchedTo -= dropped;
    this.#uncleanTo -= dropped;
    if (this.#wrapper) this.#wrapper.end -= dropped;
  }

  #nextClean(): Decoded[] | undefined {
    if (this.#cursor.at < this.#uncleanTo) return undefined;
    // Any object may be a wrapper, unless it is in one.
    if (this.#path !== undefined && !this.#wrapper) return undefined;
    // Clean items are copies, and a large wrapper's own text is held to its end.
    const isLarge = this.#cursor.text.length > 4 * MIB;
    if (this.#inArray) return this.#isOneLine && !isLarge ? this.#nextCleanItems() : undefined;
    return this.#hasArrays ? undefined : this.#nextCleanLines();
  }

  #nextCleanLines(): Decoded[] | undefined {
    const cursor = this.#cursor;
    cursor.skip(BLANK);
    const { text, at, line } = cursor;
    if (at === text.length) return undefined;
    const end = endOfLine(text, at + BATCH);
    const records = end - at > MAX_BATCH ? undefined : parseCleanLines(cursor.keep(at, end), line);
    if (!records) {
      this.#uncleanTo = end;
      return undefined;
    }
    cursor.moveTo(end, records.length - (text[end - 1] === "\n" ? 0 : 1));
    return records;
  }

  /** The objects of an array on one line become clean lines, if what looks like their ends really is. */
  #nextCleanItems(): Decoded[] | undefined {
    const cursor = this.#cursor;
    const { text, at, lineEnd } = cursor;
    const stretch = text
      .slice(at, Math.min(at + BATCH, lineEnd, this.#wrapper?.end ?? lineEnd))
      .replace(BETWEEN_ITEMS, "}$1\n{");
    const length = stretch.lastIndexOf("\n") + 1;
    const records = length > 0 ? parseCleanLines(stretch.slice(0, length), this.#count + 1) : undefined;
    if (!records) {
      this.#uncleanTo = at + BATCH;
      return undefined;
    }
    this.#count += records.length;
    cursor.moveTo(at + length);
    return records;
  }

  #nextScanned(): Decoded | undefined {
    const cursor = this.#cursor;
    for (cursor.skip(BLANK); cursor.at < cursor.text.length; cursor.skip(BLANK)) {
      if (this.#inArray && cursor.take("]")) this.#leaveArray();
      else if (!this.#inArray && this.#hasArrays && cursor.take("[")) this.#inArray = true;
      else {
        const record = this.#inArray ? this.#nextItem() : this.#nextAlone();
        if (record) return record;
        // That was a wrapper. A long run of empty ones must not leave the window behind.
        this.#slide();
      }
    }
    if (this.#inArray) throw refuseAt(cursor.line, CUT_OFF);
    return undefined;
  }

  /** If the object that runs from here to `end` is a wrapper, moves into its list. */
  #enterWrapper(end: number): boolean {
    const cursor = this.#cursor;
    const { text, at, line } = cursor;
    const list = this.#path === undefined || this.#wrapper ? undefined : findList(text, at, this.#path);
    if (list === undefined) return false;
    this.#wrapper = { line, before: text.slice(at, list), end, isInArray: this.#inArray };
    this.hasUnwrapped = true;
    this.#inArray = true;
    cursor.moveTo(list + 1);
    return true;
  }

  #leaveArray(): void {
    const cursor = this.#cursor;
    const wrapper = this.#wrapper;
    if (wrapper) {
      const fault = faultOfWrapper(
        wrapper.before,
        cursor.text.slice(cursor.at, wrapper.end),
        this.#path ?? "",
      );
      if (fault) throw refuseAt(wrapper.line, fault);
      cursor.moveTo(wrapper.end);
    }
    this.#wrapper = undefined;
    this.#inArray = wrapper?.isInArray ?? false;
    if (this.#inArray) this.#passComma();
    else cursor.skip(AFTER_RECORD);
  }

  /** Gives nothing if the item is a wrapper. */
  #nextItem(): Decoded | undefined {
    const cursor = this.#cursor;
    const { end, closed, depth } = extentOf(cursor.text, cursor.at);
    if (cursor.growsPast(end)) return this.#nextItem();
    if (!closed && end === cursor.text.length && depth <= limits.depth) throw refuseAt(cursor.line, CUT_OFF);
    if (closed && this.#enterWrapper(end)) return undefined;
    // With the character at which it broke off, the parser can say why.
    const record = this.#read(closed ? end : end + 1, depth);
    const [issue] = record.issues ?? [];
    if (!closed && issue) throw refuseAt(record.line, issue.detail, issue.field);
    this.#passComma();
    return record;
  }

  #passComma(): void {
    const cursor = this.#cursor;
    cursor.skip(BLANK);
    if (cursor.take(",")) {
      cursor.skip(BLANK);
      if (cursor.text[cursor.at] === "]") {
        throw refuseAt(cursor.line, 'Invalid JSON. Remove the comma before "]".');
      }
    } else if (cursor.at < cursor.text.length && cursor.text[cursor.at] !== "]") {
      throw refuseAt(cursor.line, 'Invalid JSON. Put "," or "]" after each item of the array.');
    }
  }

  /** A record outside any array. Gives nothing if it is a wrapper. */
  #nextAlone(): Decoded | undefined {
    const cursor = this.#cursor;
    // A wrapper is often one long line, which would be searched for its end again each time the window grew.
    while (this.#path !== undefined && cursor.growsPast(cursor.lineEnd));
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
    if (this.#enterWrapper(end)) return undefined;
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
    const source =
      end - cursor.at > limits.valueBytes ? cursor.text.slice(cursor.at, end) : cursor.keep(cursor.at, end);
    const position = { line: cursor.line, column: cursor.at - cursor.lineStart + 1 };
    // Where all records share the only line, their number is what tells them apart.
    const line = this.#isOneLine ? ++this.#count : cursor.line;
    cursor.moveTo(end);
    if (depth > limits.depth) return unreadable(line, source, [TOO_DEEP]);
    if (exceedsBytes(source, limits.valueBytes)) return unreadable(line, source, [TOO_LARGE]);
    const parsed = parseValue(source, position);
    if (!parsed.issue) return { line, value: parsed.value, json: parsed.json };
    if (mayBeCut && depth > 0 && parsed.offset >= source.length) throw refuseAt(line, CUT_OFF);
    return unreadable(line, source, [parsed.issue]);
  }
}
keepShape(JsonRecords, new TextWindow([]));
