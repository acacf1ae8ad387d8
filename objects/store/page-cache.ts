// Pages in memory. Those of all the isolate's objects stand in one line, and the oldest go first.

import { KIB } from "../../shared/api/limits.ts";
import { bytesOfText, memory } from "../../shared/platform/memory.ts";
import { lowerBound } from "../../shared/store/sorted-keys.ts";

/** Every entry whose key is from `start` up to `end`. */
export interface Page {
  readonly start: string;
  readonly end: string;
  readonly lines: string;
  /** When its row was written. Null for the empty range before the first row. */
  readonly generation: number | null;
  /** The offset at which the last search ended. */
  finger: number;
}

const PAGE_OVERHEAD = 300;
/**
 * A full cache takes few of the pages that are read, so that the others die young, which is cheap, and a scan
 * does not sweep it. Each object holds on to its last page in any case, so a large one is always counted.
 */
const TAKEN_ONE_IN = 7;
const ALWAYS_TAKEN = 32 * KIB;

/** Oldest first. A page in use is soon read again, which costs less than tracking every use. */
const owners = new Map<Page, PageCache>();
const account = memory.open({
  kind: "pages",
  isLasting: true,
  shrink(bytes) {
    for (const [oldest, owner] of owners) {
      if (account.bytes <= bytes) break;
      owner.remove(oldest.start);
    }
  },
});

export class PageCache {
  readonly #starts: string[] = [];
  readonly #pages: Page[] = [];
  #lastFound: Page | undefined;
  #offers = 0;

  find(key: string): Page | undefined {
    const last = this.#lastFound;
    if (last && last.start <= key && key < last.end) return last;
    const at = lowerBound(this.#starts, key);
    const page = this.#pages[this.#starts[at] === key ? at : at - 1];
    this.#lastFound = page && key < page.end ? page : undefined;
    return this.#lastFound;
  }

  /** It takes the place of a page with the same start, which spares moving all the others twice. */
  add(page: Page): void {
    this.#lastFound = page;
    const at = lowerBound(this.#starts, page.start);
    const old = this.#starts[at] === page.start ? this.#pages[at] : undefined;
    if (old) {
      this.#pages[at] = page;
      owners.delete(old);
    } else {
      const needsRoom = !memory.hasRoom("pages", sizeOf(page)) && page.lines.length <= ALWAYS_TAKEN;
      if (needsRoom && ++this.#offers % TAKEN_ONE_IN !== 0) return;
      this.#starts.splice(at, 0, page.start);
      this.#pages.splice(at, 0, page);
    }
    owners.set(page, this);
    memory.resize(account, account.bytes + sizeOf(page) - (old ? sizeOf(old) : 0));
  }

  remove(start: string): void {
    if (this.#lastFound?.start === start) this.#lastFound = undefined;
    const at = lowerBound(this.#starts, start);
    if (this.#starts[at] !== start) return;
    this.#starts.splice(at, 1);
    const page = this.#pages.splice(at, 1)[0] as Page;
    owners.delete(page);
    memory.resize(account, account.bytes - sizeOf(page));
  }

  clear(): void {
    this.#lastFound = undefined;
    while (this.#starts.length > 0) this.remove(this.#starts.at(-1) as string);
  }
}

function sizeOf(page: Page): number {
  return PAGE_OVERHEAD + page.start.length + page.end.length + bytesOfText(page.lines);
}
