// Searching text: each part against a plain way of doing the same, on seeded input, and on padded fields.

import { RE2JS } from "re2js";
import { describe, expect, test } from "vitest";
import { Expression } from "../../shared/rules/cel/expression.ts";
import { Automaton, EDGE, Marks } from "../../shared/rules/cel/search/automaton.ts";
import { fold } from "../../shared/rules/cel/search/letter-case.ts";
import { requiredWords } from "../../shared/rules/cel/search/regex-words.ts";
import { shortestMatch } from "../../shared/rules/cel/search/shortest-match.ts";
import { parse } from "../../shared/rules/cel/syntax.ts";
import { seededRandom } from "../support/random.ts";
import { start, times } from "./support.ts";

const random = seededRandom(1);
const textOf = (parts, least, most) => times(random.int(least, most), () => random.pick(parts)).join("");

test.each([
  ["few letters", [..."abé"], 40, 5, 30],
  ["more states than it keeps", [..."abcdя"], 900, 90, 150_000],
])("an automaton finds what `includes` finds, with %s", (_, letters, count, longest, length) => {
  const words = [...new Set(times(count, () => textOf(letters, 1, longest)))];
  const automaton = new Automaton(words, false);
  for (let round = 0; round < Math.ceil(3000 / length); round++) {
    let text = "";
    while (text.length < length)
      text += random.pick(words).slice(0, random.int(1, 2 * longest)) + textOf([..."ab?"], 0, 1);
    const marks = new Marks(words.length);
    automaton.search(text, marks);
    const found = marks.words.map((place) => automaton.words[place]);
    expect(found.sort()).toEqual(words.filter((word) => text.includes(word)).sort());
  }
});

test("a few long words are found in any case, and at the ends of a text, although it leaps", () => {
  let count = 0;
  for (let round = 0; round < 300; round++) {
    const word = () =>
      random.pick(["", "", EDGE]) + textOf([..."abcdeké"], 5, 7) + random.pick(["", "", EDGE]);
    const automaton = new Automaton(new Set(times(3, word)), true);
    const parts = [...automaton.words.map((each) => each.replaceAll(EDGE, "")), ..."abxyz"];
    const text = textOf(parts, 0, 8).replace(/[akd]/g, (letter) =>
      random.pick([letter, letter.toUpperCase()]),
    );
    const marks = new Marks(3);
    automaton.search(text.replace("K", "\u212a"), marks);
    const expected = automaton.words.filter((each) => (EDGE + fold(text) + EDGE).includes(each));
    expect(
      marks.words.sort().map((place) => automaton.words[place]),
      text,
    ).toEqual(expected);
    count += expected.length;
  }
  expect(count).toBeGreaterThan(100);
});

test("a text that a pattern matches has the pattern's words", () => {
  const parts = String.raw`a b ab K s \. . \w \x61 \141 \pL [ab] [Aa] [k.*] [a-b] [.-b] []a] [^a] [[:alpha:]] ( ( (?: (?i: (?P<n> ) ) ) | * + ? *? {2} {0,1} {1,} {00} { } ^ $ \b (?i) \Qa*\E é`;
  let checked = 0;
  for (let round = 0; round < 2500; round++) {
    const pattern = textOf(parts.split(" "), 1, 7);
    let compiled: RE2JS;
    try {
      compiled = RE2JS.compile(pattern);
    } catch {
      continue;
    }
    const required = requiredWords(pattern);
    if (required.length === 0) continue;
    for (const text of times(30, () => textOf([..."aabbABkKKſsÉ.*{}0"], 0, 6)).filter((each) =>
      compiled.test(each),
    )) {
      const has = (word) => fold(text).includes(fold(word));
      expect(
        required.every((words) => words.some(has)),
        `${pattern} on ${text}`,
      ).toBe(true);
      checked++;
    }
  }
  expect(checked).toBeGreaterThan(500);
  expect(requiredWords(String.raw`(?i)[Nn]et\s+(user|group)s? /add\.`)).toEqual([
    ["Net"],
    ["user", "group"],
    [" /add."],
  ]);
  expect(requiredWords("cmd[ /]+c x[12]?y")).toEqual([["cmd ", "cmd/"], ["c x"], ["y"]]);
});

test("`like` agrees with a regular expression, for one pattern or many", () => {
  const tokens = {
    a: "a",
    B: "b",
    Σ: "σ",
    "😀": "😀",
    "*": ".*",
    "?": ".",
    "\\*": "\\*",
    "\\\\": "\\\\",
    "\\a": "\\\\a",
  };
  let matched = 0;
  for (let round = 0; round < 150; round++) {
    const isLong = round % 5 === 0;
    const patterns = times(isLong ? 70 : 1, () =>
      times(random.int(isLong ? 4 : 0, 6), () => random.pick([...Object.keys(tokens), "*", "a"])),
    );
    const regex = new RegExp(
      `^(?:${patterns.map((each) => each.map((token) => tokens[token]).join("")).join("|")})$`,
      "isu",
    );
    const list = JSON.stringify(patterns.map((each) => each.join("")));
    const [constant, fromData] = [list, "event.list"].map(
      (argument) => new Expression(parse(`event.text.like(${argument})`), ["event"]),
    );
    for (const text of times(20, () => textOf([..."aAAbςΣ😀*\\\n"], 0, 6))) {
      expect(constant.evaluate([{ text }]), `${list} on ${text}`).toBe(regex.test(text));
      if (!isLong) expect(fromData.evaluate([{ text, list: JSON.parse(list) }])).toBe(regex.test(text));
      matched += Number(regex.test(text));
    }
  }
  expect(matched).toBeGreaterThan(200);
});

describe("padding a field to nearly 1 MiB", () => {
  const words = times(300, (n) => `word${n}x`);
  const each = (term, operator = "||") => words.map(term).join(` ${operator} `);
  const list = JSON.stringify(words);
  const padding = "Word1 é ".repeat(110_000);
  const conditions = {
    contains: each((word) => `event.text.contains('${word}')`),
    lowerAscii: each((word) => `event.text.lowerAscii().contains('${word}')`),
    endsWith: each((word) => `event.text.lowerAscii().endsWith('${word}')`),
    pairs: each((word) => `(event.text.contains('Word1') && event.text.contains('${word}'))`),
    not: `${each((word) => `!event.text.contains('${word}y')`, "&&")} && event.text.contains('299')`,
    exists: `${list}.exists(word, event.text.lowerAscii().contains(word))`,
    like: each((word) => `event.text.like('*WORD1*${word}')`),
    likeList: `event.text.like(${JSON.stringify(words.map((word) => `*${word}*`))})`,
    matches: each((word) => `event.text.matches(r'(?i)\\s${word}$')`),
    existsMatches: `${list}.exists(pattern, event.text.matches(pattern))`,
    largePattern: String.raw`event.text.matches(r'1\s[^\\]{1,256}x$')`,
  };

  test("hides no match", () => {
    const harness = start(Object.entries(conditions).map(([id, when]) => ({ id, type: "match", when })));
    harness.sendEvents([{ t: 0, text: `${padding}word299x` }]);
    expect(harness.values("errors")).toEqual([]);
    expect(harness.values().map(({ rule }) => rule)).toEqual(Object.keys(conditions));
  });

  test.each([
    ["a loop", "event.text.split(' ').exists(a, event.text.replace(a, '') == '')"],
    ["a pattern with too many states", "event.bits.matches('1[01]{200}[xy]')"],
  ])("is reported in `errors` if %s runs out of steps", (_, when) => {
    const harness = start([{ id: "r", type: "match", when }]);
    harness.sendEvents([
      { t: 0, text: padding.slice(0, 300_000), bits: textOf([..."01"], 200_000, 200_000), host: "h" },
    ]);
    expect(harness.values("errors")).toEqual([
      {
        source: "event",
        rule: "r",
        error: 'Rule "r": when: it costs more than the limit of 2000000 steps.',
        event: { t: 0, text: `${padding.slice(0, 1000)}…`, bits: expect.any(String), host: "h" },
      },
    ]);
    expect(harness.statistics("r")).toMatchObject({ matches: 0, failures: 1 });
  });
});

test.each([
  ["", 0],
  ["a*", 0],
  ["^\\b$", 0],
  ["(?i)(abc|de)f?", 2],
  ["\\s[a-f]{64}\\s.{16,}", 82],
  ["(?s).(x+|😀)", 2],
  ["a[^\\x00-\\x{10ffff}]", Infinity],
])("the shortest match of %j has %d characters", (pattern, length) => {
  expect(shortestMatch(RE2JS.compile(pattern))).toBe(length);
});
