// Regular expressions: RE2, which never backtracks, compiled once and shared by all rules of the isolate.

import { RE2JS } from "re2js";
import { keepShape } from "../../../platform/shapes.ts";
import { Cached } from "../../cached.ts";
import { ruleLimits } from "../../rule-limits.ts";
import { CHARACTERS_PER_STEP, countWork, spend, spendOnPass, spendOnWorstCase } from "../cost.ts";
import { Failure } from "../values.ts";
import { shortestMatch } from "./shortest-match.ts";

const PATTERN_BYTES = 4000;
const INSTRUCTION_BYTES = 150;
const MICROSECONDS_PER_PATTERN = 50;
const MICROSECONDS_PER_INSTRUCTION = 2;
/** A match whose worst case is within this, in characters searched, is charged that. Others pay as they go. */
const CHEAP = 500_000;
const STATE_BYTES_PER_MICROSECOND = 50;
const STEPS_PER_MOVE = 30;

const cache = new Map<string, Regex | Failure>();

export function compileRegex(pattern: string): Regex | Failure {
  if (pattern.length > ruleLimits.patternLength) {
    return new Failure(`a pattern may have at most ${ruleLimits.patternLength} characters`);
  }
  const known = cache.get(pattern);
  if (known) return known;
  const cached = new Cached(() => cache.delete(pattern));
  const regex = compileAnew(pattern, cached);
  const size = regex instanceof Failure ? 0 : regex.size;
  cache.set(pattern, regex);
  cached.resize(PATTERN_BYTES + size * INSTRUCTION_BYTES);
  countWork(MICROSECONDS_PER_PATTERN + size * MICROSECONDS_PER_INSTRUCTION);
  return regex;
}

function compileAnew(pattern: string, cached: Cached): Regex | Failure {
  try {
    const regex = new Regex(RE2JS.compile(pattern), cached);
    if (regex.size <= ruleLimits.patternProgram) return regex;
    return new Failure(`the pattern needs over ${ruleLimits.patternProgram} instructions; repeat less`);
  } catch (error) {
    return new Failure(`the pattern is not RE2: ${(error as Error).message}`);
  }
}

export class Regex {
  /** In instructions. */
  readonly size: number;
  readonly #shortest: number;
  readonly #compiled: RE2JS;
  readonly #cached: Cached;

  constructor(compiled: RE2JS, cached: Cached) {
    this.size = compiled.programSize();
    this.#shortest = shortestMatch(compiled);
    this.#compiled = compiled;
    this.#cached = cached;
  }

  get hasGroup(): boolean {
    return this.#compiled.groupCount() > 0;
  }

  test(text: string): boolean {
    if (text.length < this.#shortest) return false;
    const { dfa } = this.#compiled.re2();
    const free = dfa.memBudget;
    try {
      if (this.#worstCase(text) > CHEAP) return this.#testPaying(text);
      spendOnWorstCase(this.#worstCase(text), 2 * text.length);
      return this.#compiled.test(text);
    } finally {
      // The automaton adds states as it runs.
      const grown = free - dfa.memBudget;
      if (grown !== 0) this.#cached.resize(Math.max(1, this.#cached.bytes + grown));
      countWork(Math.abs(grown) / STATE_BYTES_PER_MICROSECOND);
    }
  }

  /** Null if the pattern does not match, or its first group takes no part. */
  firstGroup(text: string): string | null {
    if (!this.test(text)) return null;
    spendOnPass(this.#worstCase(text));
    const matcher = this.#compiled.matcher(text);
    return matcher.find() ? matcher.group(1) : null;
  }

  /** At worst, every instruction runs for each character. */
  #worstCase(text: string): number {
    return text.length * this.size;
  }

  /**
   * Nearly every match takes one pass, through an automaton that works out a few moves on the way. So a long
   * text pays for the pass and for each of those moves, up to its worst case. It starts with no moves known,
   * so that the price does not depend on earlier events. An automaton that outgrows its memory may be given
   * up for a slow method, so then the worst case is due.
   */
  #testPaying(text: string): boolean {
    const { dfa } = this.#compiled.re2();
    const { step, resetCache } = dfa;
    let unpaid = this.#worstCase(text) / CHARACTERS_PER_STEP;
    function pay(cost: number): void {
      const due = Math.min(cost, unpaid);
      unpaid -= due;
      spend(due);
    }
    spendOnPass(text.length);
    dfa.clearCache();
    dfa.step = (state, ...rest) => {
      pay(STEPS_PER_MOVE + 2 * state.nfaStates.length);
      return step.call(dfa, state, ...rest);
    };
    dfa.resetCache = (state) => {
      pay(unpaid);
      return resetCache.call(dfa, state);
    };
    try {
      return this.#compiled.test(text);
    } finally {
      Object.assign(dfa, { step, resetCache });
    }
  }
}

// The library wraps each text in an object of a class that it does not export.
Object.assign(RE2JS.compile("").re2(), {
  executeEngine: (input: { constructor: new () => object }) => keepShape(input.constructor, ""),
}).match("");
