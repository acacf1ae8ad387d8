// Finds any number of words in one pass over a text: Aho-Corasick, with its states made as texts reach them.
import { Cached } from "../../cached.ts";
import { countWork } from "../cost.ts";
import { foldUnit } from "./letter-case.ts";
import { Skipper } from "./skipper.ts";

/** Bounds the work of making one state, and of finding the way back after starting afresh. */
export const LONGEST_WORD = 128;

/** A text is searched as if it stood between two of these, so that a word can be tied to its start or end. */
export const EDGE = "\0";

const ROOT = 1;
/** In a move, beside the state's number: some word ends in that state. */
const ENDS_WORD = 0x8000;
/** Past this many moves or states it starts afresh. The numbers left below `ENDS_WORD` are for doing that. */
const MOST_MOVES = 2_000_000;
const MOST_STATES = ENDS_WORD - LONGEST_WORD ** 2 / 2 - 2 * LONGEST_WORD;
const MOST_WIDE_MOVES = 50_000;

/** What is kept of a state besides its moves, by place. */
const [FROM, TO, DEPTH, FALLBACK, WORD, FACTS] = [0, 1, 2, 3, 4, 5];
const [CAPITAL_A, SMALL_A, LETTERS] = [65, 97, 26];
const NO_MOVES = new Uint16Array(0);
const NO_FACTS = new Int32Array(0);
const MICROSECONDS_PER_MOVE = 0.3;
const MICROSECONDS_PER_WORD = 0.7;

/** The words that have been found, by number. Several automata may share it, each with a range of numbers. */
export class Marks {
  /** 1 for each word found. */
  readonly flags: Uint8Array;
  readonly words: number[] = [];

  constructor(count: number) {
    this.flags = new Uint8Array(count);
  }

  clear(): void {
    for (const word of this.words) this.flags[word] = 0;
    this.words.length = 0;
  }
}

/**
 * A state stands for a text that some words start with. The words are sorted, so those are a range of them, and
 * the next state is found by a binary search within it. Each move is worked out once and put in a table, from
 * which later passes read one entry for each character.
 *
 * So building it costs only the sort, and it takes memory only for what real texts come close to.
 */
export class Automaton {
  /** Sorted. A word is known by its place here. */
  readonly words: readonly string[];
  /** For each ASCII character, its column in the table. All that no word has share column 0. */
  readonly #columns = new Uint8Array(128);
  readonly #width: number;
  /** The other characters that words have. Their moves are in a map, since they may be thousands. */
  readonly #wide = new Set<number>();
  readonly #wideMoves = new Map<number, number>();
  /** For each word that has been reached, the longest other word that it ends with, or -1. */
  readonly #suffixes: Int32Array;
  readonly #ignoresCase: boolean;
  readonly #skipper: Skipper | undefined;
  readonly #cached = new Cached(() => this.#forget());
  #moves = NO_MOVES;
  /**
   * For each state: one character plus 1 in the upper half, and its move in the lower. Most states only ever make one
   * move, and this is small enough to stay in the processor's cache, which the table is not.
   */
  #usualMoves = NO_FACTS;
  #facts = NO_FACTS;
  #states = 0;
  #hasGrown = false;

  /** The words are all different, and have from 1 to `LONGEST_WORD` characters. With `ignoresCase`, they are `foldUnits`. */
  constructor(words: Iterable<string>, ignoresCase: boolean) {
    this.words = [...words].sort();
    let width = 1;
    for (const word of this.words) {
      for (let at = 0; at < word.length; at++) {
        const code = word.charCodeAt(at);
        if (code < 128) this.#columns[code] ||= width++;
        else this.#wide.add(code);
      }
    }
    this.#width = width;
    this.#suffixes = new Int32Array(this.words.length);
    this.#ignoresCase = ignoresCase;
    if (ignoresCase) this.#columns.copyWithin(CAPITAL_A, SMALL_A, SMALL_A + LETTERS);
    this.#skipper = Skipper.of(this.words, this.#columns, width);
    countWork(this.words.length * MICROSECONDS_PER_WORD);
  }

  /** Marks the words that the text contains. A word's number is its place plus `first`. */
  search(text: string, marks: Marks, first: number = 0): void {
    if (this.#states === 0) this.#start();
    const columns = this.#columns;
    const width = this.#width;
    const { length } = text;
    const skipper = this.#skipper;
    let moves = this.#moves;
    let usualMoves = this.#usualMoves;
    let state = ROOT;
    for (let at = -1; at <= length; at++) {
      if (state === ROOT && at >= 0) {
        if (skipper !== undefined) at = skipper.next(text, at);
        else {
          // Characters that start no word. Unlike moves, these lookups need not wait for each other.
          for (; at < length; at++) {
            const code = text.charCodeAt(at);
            if (code >= 128 || moves[ROOT * width + (columns[code] as number)] !== ROOT) break;
          }
        }
      }
      const code = at >= 0 && at < length ? text.charCodeAt(at) : 0;
      const usual = usualMoves[state] as number;
      let move = usual & 0xffff;
      if (usual >>> 16 !== code + 1) {
        move = code < 128 ? (moves[state * width + (columns[code] as number)] as number) : 0;
        if (move === 0) {
          move = this.#step(state, text, at);
          moves = this.#moves;
          usualMoves = this.#usualMoves;
        } else if (usual === 0) usualMoves[state] = ((code + 1) << 16) | move;
      }
      state = move & ~ENDS_WORD;
      if (move >= ENDS_WORD) this.#mark(state, marks, first);
    }
    if (!this.#hasGrown) return;
    this.#hasGrown = false;
    const tableBytes = this.#moves.byteLength + this.#usualMoves.byteLength + this.#facts.byteLength;
    this.#cached.resize(tableBytes + 40 * this.#wideMoves.size);
  }

  #step(state: number, text: string, at: number): number {
    const code = this.#codeAt(text, at);
    return this.#known(state, code) || this.#move(this.#isFull() ? this.#restart(text, at) : state, code);
  }

  #codeAt(text: string, at: number): number {
    if (at < 0 || at >= text.length) return 0;
    return this.#ignoresCase ? foldUnit(text.charCodeAt(at)) : text.charCodeAt(at);
  }

  #mark(state: number, { flags, words }: Marks, first: number): void {
    let word = this.#fact(state, WORD);
    for (; word >= 0 && flags[first + word] === 0; word = this.#suffixes[word] as number) {
      flags[first + word] = 1;
      words.push(first + word);
    }
  }

  /** 0 if the move has not been worked out. */
  #known(state: number, code: number): number {
    if (code < 128) return this.#moves[state * this.#width + (this.#columns[code] as number)] as number;
    return this.#wide.has(code) ? (this.#wideMoves.get(code * ENDS_WORD + state) ?? 0) : ROOT;
  }

  #move(state: number, code: number): number {
    const known = this.#known(state, code);
    if (known !== 0) return known;
    countWork(MICROSECONDS_PER_MOVE);
    this.#hasGrown = true;
    const fallback = state === ROOT ? ROOT : this.#move(this.#fact(state, FALLBACK), code);
    const from = this.#firstWith(state, code);
    const to = this.#firstWith(state, code + 1);
    const move =
      from < to ? this.#add(from, to, this.#fact(state, DEPTH) + 1, fallback & ~ENDS_WORD) : fallback;
    if (code < 128) this.#moves[state * this.#width + (this.#columns[code] as number)] = move;
    else this.#wideMoves.set(code * ENDS_WORD + state, move);
    return move;
  }

  /** Among a state's words, the first whose next character is `code` or a later one. */
  #firstWith(state: number, code: number): number {
    const depth = this.#fact(state, DEPTH);
    let low = this.#fact(state, FROM);
    for (let high = this.#fact(state, TO); low < high; ) {
      const middle = (low + high) >> 1;
      const word = this.words[middle] as string;
      if (word.length > depth && word.charCodeAt(depth) >= code) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Gives the move to the new state. `fallback` stands for the longest ending of its text that has a state. */
  #add(from: number, to: number, depth: number, fallback: number): number {
    const state = ++this.#states;
    if ((state + 1) * FACTS > this.#facts.length)
      this.#grow(Math.min(ENDS_WORD, 16 + Math.ceil(state * 1.5)));
    let word = state === ROOT ? -1 : this.#fact(fallback, WORD);
    if (this.words[from]?.length === depth) {
      this.#suffixes[from] = word;
      word = from;
    }
    this.#facts.set([from, to, depth, fallback, word], state * FACTS);
    return word < 0 ? state : state | ENDS_WORD;
  }

  #fact(state: number, place: number): number {
    return this.#facts[state * FACTS + place] as number;
  }

  #grow(states: number): void {
    const [moves, facts] = [this.#moves, this.#facts];
    this.#moves = new Uint16Array(states * this.#width);
    this.#facts = new Int32Array(states * FACTS);
    this.#usualMoves = new Int32Array(states);
    this.#moves.set(moves);
    this.#facts.set(facts);
  }

  #isFull(): boolean {
    const states = this.#states;
    return (
      states > MOST_STATES || states * this.#width > MOST_MOVES || this.#wideMoves.size > MOST_WIDE_MOVES
    );
  }

  /** Forgets every state, and gives the one in which the text stands before `end`. */
  #restart(text: string, end: number): number {
    this.#forget();
    this.#start();
    let state = ROOT;
    for (let at = Math.max(-1, end - LONGEST_WORD); at < end; at++) {
      state = this.#move(state, this.#codeAt(text, at)) & ~ENDS_WORD;
    }
    return state;
  }

  #start(): void {
    this.#add(0, this.words.length, 0, ROOT);
  }

  #forget(): void {
    this.#moves = NO_MOVES;
    this.#facts = this.#usualMoves = NO_FACTS;
    this.#wideMoves.clear();
    this.#states = 0;
  }
}
