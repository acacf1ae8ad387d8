// A double-ended queue in state. Items share pages, so a long window takes few rows and few reads.
import { keepShape } from "../../platform/shapes.ts";
import type { Entries } from "../detector.ts";

/** The items are numbered from `head` up to `tail`. */
export type Ends = [head: number, tail: number];

const PAGE = 8;

export class Deque<T> {
  readonly #entries: Entries;
  readonly #name: string;
  readonly #ends: Ends;
  #pageNumber = -1;
  #page: T[] = [];

  /** It changes `ends` in place, for the caller to store. */
  constructor(entries: Entries, name: string, ends: Ends) {
    this.#entries = entries;
    this.#name = name;
    this.#ends = ends;
  }

  first(): T | undefined {
    return this.#at(this.#ends[0]);
  }

  last(): T | undefined {
    return this.#at(this.#ends[1] - 1);
  }

  push(item: T): void {
    const at = this.#ends[1]++;
    const page = this.#load(at, at % PAGE === 0);
    page.length = at % PAGE;
    page.push(item);
    this.#entries.put(this.#nameOf(at), page);
  }

  shift(): void {
    const at = this.#ends[0]++;
    if (at % PAGE === PAGE - 1) this.#entries.remove(this.#nameOf(at));
  }

  pop(): void {
    const at = --this.#ends[1];
    if (at % PAGE === 0) this.#entries.remove(this.#nameOf(at));
  }

  #at(at: number): T | undefined {
    return this.#ends[0] < this.#ends[1] ? this.#load(at)[at % PAGE] : undefined;
  }

  #load(at: number, isNew: boolean = false): T[] {
    const number = Math.floor(at / PAGE);
    if (isNew) this.#page = [];
    else if (number !== this.#pageNumber) this.#page = this.#entries.get(this.#nameOf(at)) as T[];
    this.#pageNumber = number;
    return this.#page;
  }

  #nameOf(at: number): string {
    return `${this.#name}.${Math.floor(at / PAGE)}`;
  }
}
keepShape(Deque);
