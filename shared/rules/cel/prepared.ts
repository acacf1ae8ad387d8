// The methods whose argument takes work to prepare, such as a pattern. A constant is prepared only once.
import { quote } from "../../input/quote.ts";
import { detached } from "../../platform/detached.ts";
import { ruleLimits } from "../rule-limits.ts";
import { rangeTest } from "./address-ranges.ts";
import { noOverload } from "./conversion.ts";
import { spend, spendOnPass } from "./cost.ts";
import { textsReader } from "./field-texts.ts";
import { fold } from "./search/letter-case.ts";
import { recall } from "./search/recall.ts";
import { compileRegex, type Regex } from "./search/regex.ts";
import { requiredWords } from "./search/regex-words.ts";
import { piecesOf, regexOf, Wildcards } from "./search/wildcards.ts";
import { WordSearch } from "./search/word-search.ts";
import { Failure, fieldReader, isFields, isList, type Result, type Value } from "./values.ts";

/** A method with its argument given. */
export type Method = (receiver: Value) => Result;

/** Preparing an argument that comes from data is paid for, and leaves the expression's `search` as it is. */
export type Prepare = (argument: Value, search: WordSearch, isConstant: boolean) => Method | Failure;

type TextTest = (text: string) => boolean;

/** What compiling a pattern that comes from data may cost. It is paid whether or not the cache has it. */
const REGEX_COST = ruleLimits.cost / 20;
/** A longer text is first searched for a pattern's words, which takes one pass for all patterns. */
const LONG_TEXT = 10_000;
/** Looking at a value takes as long as searching this many characters. */
const CHARACTERS_PER_VALUE = 4;
const NO_ITEMS: readonly Value[] = [];
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

const contains: Prepare = (word, search, isConstant) => {
  if (typeof word !== "string") return (text) => noOverload("contains", text, word);
  if (isConstant) search.add(word);
  return onText("contains", word, (text) => search.contains(text, word));
};

const matches: Prepare = (pattern, search, isConstant) => {
  if (typeof pattern !== "string") return (text) => noOverload("matches", text, pattern);
  const test = regexTest(pattern, search, isConstant);
  return test instanceof Failure ? test : onText("matches", pattern, test);
};

const extract: Prepare = (pattern, _, isConstant) => {
  if (typeof pattern !== "string") return new Failure("extract takes a pattern, as text");
  const regex = paidRegex(pattern, isConstant);
  if (regex instanceof Failure) return regex;
  if (!regex.hasGroup) return new Failure("extract needs a pattern with a group, such as 'user=(\\\\w+)'");
  return onText("extract", pattern, (text) => (compileRegex(pattern) as Regex).firstGroup(text));
};

const like: Prepare = (argument, search, isConstant) => {
  const patterns = textsOf(argument, isConstant);
  if (!patterns) return new Failure("like takes a pattern, or a list of patterns, as text");
  const plain: string[][] = [];
  const tests: TextTest[] = [];
  for (const pattern of patterns) {
    const pieces = piecesOf(fold(pattern));
    // Copies, since a slice is slower to compare.
    if (pieces.every((piece) => piece.length === 1))
      plain.push(pieces.map(([text]) => detached(text as string)));
    else {
      const test = regexTest(regexOf(pieces), search, isConstant);
      if (test instanceof Failure) return test;
      tests.push(test);
    }
  }
  const wildcards = new Wildcards(plain, isConstant ? search : new WordSearch());
  if (tests.length === 0) return onAnyText("like", argument, wildcards, fitsFolded);
  return onAnyText(
    "like",
    argument,
    tests,
    (all, text) => fitsFolded(wildcards, text) || all.some((test) => test(recall(fold, text))),
  );
};

const inCidr: Prepare = (argument, _, isConstant) => {
  const ranges = textsOf(argument, isConstant);
  const test = ranges ? rangeTest(ranges) : new Failure("inCidr takes a range, or a list of ranges, as text");
  return test instanceof Failure
    ? test
    : onAnyText("inCidr", argument, test, (inRanges, text) => inRanges(text));
};

function fieldMethod(method: string, convert: (texts: string[]) => Value[]): Prepare {
  return (name, _, isConstant) => {
    if (typeof name !== "string") return new Failure(`${method} takes a field's name, as text`);
    if (name.length > ruleLimits.fieldLength)
      return new Failure(`${quote(name)} is too long for a field's name`);
    if (!isConstant) spend(name.length ** 2);
    const read = textsReader(name);
    const readPlain = /^[^.]+$/.test(name) ? fieldReader(name) : undefined;
    return (from) => {
      const plain = readPlain?.(from);
      if (typeof plain === "string") return convert([plain]);
      if (!isFields(from) && !isList(from)) return noOverload(method, from, name);
      const texts: string[] = [];
      spendOnPass(read(from, texts) * CHARACTERS_PER_VALUE);
      return convert(texts);
    };
  };
}

export const PREPARED: ReadonlyMap<string, Prepare> = new Map([
  ["contains", contains],
  ["matches", matches],
  ["extract", extract],
  ["like", like],
  ["inCidr", inCidr],
  ["texts", fieldMethod("texts", (texts) => texts)],
  ["numbers", fieldMethod("numbers", (texts) => texts.filter(isDecimal).map(Number))],
]);

function fitsFolded(wildcards: Wildcards, text: string): boolean {
  return wildcards.matches(recall(fold, text));
}

function isDecimal(text: string): boolean {
  return text.length < 100 && DECIMAL.test(text);
}

function paidRegex(pattern: string, isConstant: boolean): Regex | Failure {
  if (!isConstant) spend(REGEX_COST);
  return compileRegex(pattern);
}

/** It looks the pattern up each time, so that the cache is free to drop it. */
function regexTest(pattern: string, search: WordSearch, isConstant: boolean): TextTest | Failure {
  const regex = paidRegex(pattern, isConstant);
  if (regex instanceof Failure) return regex;
  const required = isConstant ? requiredWords(pattern).map((words) => words.map(fold)) : [];
  for (const word of required.flat()) search.add(word);
  const hasWords = (folded: string): boolean =>
    required.every((words) => words.some((word) => search.contains(folded, word)));
  return (text) =>
    (text.length < LONG_TEXT || hasWords(recall(fold, text))) && (compileRegex(pattern) as Regex).test(text);
}

function textsOf(argument: Value, isConstant: boolean): readonly string[] | undefined {
  const items = isList(argument) ? argument : [argument];
  if (!items.every((item) => typeof item === "string")) return undefined;
  if (!isConstant) spend(items.reduce((cost, { length }) => cost + 10 + length, 0));
  return items;
}

function onText(name: string, argument: Value, test: (text: string) => Result): Method {
  return (text) => (typeof text === "string" ? test(text) : noOverload(name, text, argument));
}

/** Of a list, it is true if it is for any text in it. */
function onAnyText<Prepared>(
  name: string,
  argument: Value,
  prepared: Prepared,
  test: (prepared: Prepared, text: string) => boolean,
): Method {
  // The message needs only the argument's type, and a long list need not be kept for that.
  const shown = isList(argument) ? NO_ITEMS : "";
  return (receiver) => {
    if (typeof receiver === "string") return test(prepared, receiver);
    if (!isList(receiver)) return noOverload(name, receiver, shown);
    spendOnPass(receiver.length * CHARACTERS_PER_VALUE);
    for (const item of receiver) if (typeof item === "string" && test(prepared, item)) return true;
    return false;
  };
}
