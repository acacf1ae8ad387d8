// The folded part of the store: sorted entries, many to a row, because Cloudflare bills rows and not bytes.
import { KIB } from "../../shared/api/limits.ts";
import { type Entry, endOf } from "../../shared/store/store.ts";
import { asUtf8, type Database } from "./database.ts";
import { cut, DELETED, hasKeyAt, keyAt, line, merge, nextLine, seek, seekNear, valueAt } from "./lines.ts";
import { type Page, PageCache } from "./page-cache.ts";
import type { Snapshot } from "./snapshot.ts";

/** A page that a change leaves longer than this is cut up. */
const SPLIT_SIZE = 16 * KIB;
const SMALL_PAGE = 8 * KIB;
/** A long run of new entries, as outputs make, gets large pages: it will seldom be rewritten. */
const LARGE_PAGE = 32 * KIB;
/** A cut falls between lines, so a page comes out short by up to one. */
const USUAL_LINE = 256;

/** A row covers the keys from its own start up to the next row's. */
const PAGE_OF = `
  SELECT page.start, page.generation, page.lines, (SELECT min(start) FROM pages WHERE start > ?1) AS end
  FROM (SELECT 1) LEFT JOIN pages AS page ON page.start = (SELECT max(start) FROM pages WHERE start <= ?1)`;

type PageRow = { start: string | null; generation: number | null; lines: string | null; end: string | null };

/** About the microseconds that a query takes, and the characters that it moves in one more. */
const QUERY_WORK = 20;
const CHARACTERS_PER_WORK = 500;

export class PageTable {
  work = 0;
  readonly #database: Database;
  readonly #snapshot: Snapshot;
  readonly #cache = new PageCache();

  constructor(database: Database, snapshot: Snapshot) {
    this.#database = database;
    this.#snapshot = snapshot;
  }

  /** `DELETED` for a key that is not there. */
  get(key: string): string {
    const page = this.#pageOf(key);
    const { lines } = page;
    const offset = seekIn(page, key);
    return hasKeyAt(lines, offset, key) ? valueAt(lines, offset, key) : DELETED;
  }

  first(from: string, to: string, isHidden: (key: string) => boolean): Entry | undefined {
    for (let start = from; start < to; ) {
      const page = this.#pageOf(start);
      const { lines, end } = page;
      for (let offset = seekIn(page, start); offset < lines.length; offset = nextLine(lines, offset)) {
        const key = keyAt(lines, offset);
        if (key >= to) return undefined;
        if (!isHidden(key)) return [key, valueAt(lines, offset, key)];
      }
      start = end;
    }
    return undefined;
  }

  /** Rewrites each page that the sorted changes touch, once. Gives the characters that it added below `border`. */
  fold(changes: readonly Entry[], border: string): number {
    let growth = 0;
    for (let from = 0, to = 0; from < changes.length; from = to) {
      const page = this.#pageOf((changes[from] as Entry)[0]);
      while (to < changes.length && (changes[to] as Entry)[0] < page.end) to++;
      const lines = merge(page.lines, changes.slice(from, to));
      if (lines === page.lines) continue;
      const lengthBelow = (text: string): number => (page.end <= border ? text.length : seek(text, border));
      if (page.start < border) growth += lengthBelow(lines) - lengthBelow(page.lines);
      this.#replace(page, lines);
    }
    return growth;
  }

  startOf(key: string): string {
    return this.#pageOf(key).start;
  }

  /** Whether the pages that start below `border` come to so many characters. It looks at only the first of them. */
  holdsAtLeast(length: number, border: string): boolean {
    const first = "SELECT octet_length(lines) AS size FROM pages WHERE start < ? LIMIT ?";
    const most = Math.ceil(length / (SMALL_PAGE / 2)) + 1;
    const [found] = this.#database.query<{ size: number; count: number }>(
      `SELECT total(size) AS size, count(*) AS count FROM (${first})`,
      border,
      most,
    );
    return found !== undefined && (found.size >= length || found.count === most);
  }

  /** Deletes up to `most` pages that lie wholly in the range, unread, and says how many. */
  dropPages(from: string, to: string, most: number): number {
    const last = this.#pageOf(to).start;
    this.forget();
    const chosen = "SELECT rowid FROM pages WHERE start >= ? AND start < ? LIMIT ?";
    return this.#database.query(`DELETE FROM pages WHERE rowid IN (${chosen}) RETURNING 1`, from, last, most)
      .length;
  }

  /** Writes sorted entries as pages of their own. False, with nothing done, if another lies among them. */
  addRun(run: readonly Entry[]): boolean {
    const [[first], [last]] = [run[0] as Entry, run.at(-1) as Entry];
    const page = this.#pageOf(first);
    const at = seek(page.lines, first);
    const rest = page.lines.slice(at);
    if (last >= (rest ? keyAt(rest, 0) : page.end)) return false;
    if (rest) this.#replace(page, page.lines.slice(0, at));
    this.#cache.remove(page.start);
    let piece = "";
    for (const [key, value] of run) {
      if (piece && piece.length + value.length > LARGE_PAGE) {
        this.#insert(keyAt(piece, 0), piece);
        piece = "";
      }
      piece += line(key, value);
    }
    for (const lines of rest ? [piece, rest] : [piece]) this.#insert(keyAt(lines, 0), lines);
    return true;
  }

  forget(): void {
    this.#cache.clear();
  }

  #pageOf(key: string): Page {
    const cached = this.#cache.find(key);
    if (cached) return cached;
    const { start, end, lines, generation } = this.#database.query<PageRow>(PAGE_OF, key)[0] as PageRow;
    const page = { start: start ?? "", end: end ?? endOf(""), lines: lines ?? "", generation, finger: 0 };
    this.work += workOf(page.lines);
    this.#cache.add(page);
    return page;
  }

  #replace(page: Page, lines: string): void {
    const { generation } = this.#snapshot;
    const [head, ...rest] = cut(lines, pageSizeFor(lines.length));
    this.work += 2 * workOf(lines);
    this.#snapshot.keep(page);
    // A piece would keep the whole text alive, unseen by the cache's budget.
    if (head !== undefined && rest.length === 0) this.#cache.add({ ...page, lines, generation, finger: 0 });
    else this.#cache.remove(page.start);
    if (head === undefined) {
      this.#database.query("DELETE FROM pages WHERE start = ?", page.start);
      return;
    }
    if (page.generation === null) this.#insert(page.start, head);
    else
      this.#database.query(
        "UPDATE pages SET generation = ?, lines = ? WHERE start = ?",
        generation,
        head,
        page.start,
      );
    for (const piece of rest) this.#insert(keyAt(piece, 0), piece);
  }

  #insert(start: string, lines: string): void {
    const { generation } = this.#snapshot;
    this.#database.query(
      "INSERT INTO pages VALUES (?, ?, CAST(? AS TEXT))",
      start,
      generation,
      asUtf8(lines),
    );
  }
}

/** Pages are cut evenly: a short one left over would cost a row in every fold, like any other. */
function pageSizeFor(length: number): number {
  if (length <= SPLIT_SIZE) return SPLIT_SIZE;
  const pages = Math.floor(length / Math.max(SMALL_PAGE, Math.min(LARGE_PAGE, length >> 2)));
  return Math.ceil(length / pages) + USUAL_LINE;
}

function seekIn(page: Page, key: string): number {
  page.finger = seekNear(page.lines, key, page.finger);
  return page.finger;
}

function workOf(lines: string): number {
  return QUERY_WORK + Math.floor(lines.length / CHARACTERS_PER_WORK);
}
