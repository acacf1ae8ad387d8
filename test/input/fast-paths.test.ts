// Each fast path must give just what the general one gives.
import * as fc from "fast-check";
import Papa from "papaparse";
import { expect, it } from "vitest";
import { splitRow } from "../../shared/input/csv/split.ts";
import { decode } from "../../shared/input/decode.ts";
import { isoTime } from "../../shared/input/iso-time.ts";
import { createZone } from "../../shared/input/time-zone.ts";
import { utf8Blocks } from "../../shared/input/utf8.ts";
import { instantOf, standardParts } from "../../shared/input/written-time.ts";
import { bodyOf, like, outcomesOf, read, seeded } from "./reading.ts";

const soupOf = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((some) => some.join(""));
const jsonOf = (text: string) => [...decode(bodyOf(text))].map(({ json }) => json);

it("plain CSV rows read as any others do", async () => {
  const bare = soupOf([..."01-.e é\u00a0", "234", "9999999", "a", "b", "true", "Total", "```"], 4);
  const cell = fc.oneof(
    bare,
    bare,
    bare.map((text) => `"${text}"`),
    fc.constant('"1,5"'),
  );
  const rows = fc.array(fc.tuple(cell, cell), { maxLength: 12 });
  const csv = fc.constantFrom({}, { decimal: "," }, { types: { a: "number", b: "string" } });
  const shape = fc.tuple(fc.constantFrom(",", ";", "\t"), fc.constantFrom("\n", "\r\n"));
  const property = fc.property(rows, csv, shape, (rows, csv, [separator, end]) => {
    const outcomes = (tail: string) => {
      const lines = [["x", "1"], ...rows, ["a", "b"]].map((row) => row.join(separator) + tail + end);
      return outcomesOf(`a${separator}b${end}${lines.join("")}`, {
        csv: { ...csv, separator },
        fields: ["a", "b"],
      });
    };
    // A separator after the last cell changes nothing, but no such row is plain.
    if (!rows.some(([a, b]) => a.trim() === "```" && b.trim() === ""))
      expect(outcomes("")).toEqual(outcomes(separator));
  });
  await fc.assert(property, seeded(600));
});

it("a row is split as Papa Parse splits it", async () => {
  const property = fc.property(soupOf(['"', '"', '""', ",", ",", "\n", "a", "é"], 12), (text) => {
    const { data, errors } = Papa.parse(text, { delimiter: ",", newline: "\n", fastMode: false });
    const fault = errors.find(({ row }) => row === 0)?.code;
    expect(splitRow(text, 0, ",")).toMatchObject(
      fault
        ? { quotes: fault === "InvalidQuotes" ? "stray" : "open" }
        : { quotes: "good", cells: data[0] ?? [""] },
    );
  });
  await fc.assert(property, seeded(2000));
});

it("ISO times read as any others do", async () => {
  const pair = (max: number) => fc.nat(max).map((number) => String(number).padStart(2, "0"));
  const tail = soupOf([".1", ".123", ".123999", "Z", "+05:30", "-00:45", "+24:00"], 2);
  const parts = fc.tuple(
    pair(21),
    pair(99),
    pair(13),
    pair(32),
    fc.constantFrom("T", " "),
    pair(25),
    pair(60),
    tail,
  );
  const zone = createZone("Europe/Berlin");
  let fast = 0;
  const property = fc.property(parts, ([century, year, month, day, between, hour, minute, tail]) => {
    const text = `${century}${year}-${month}-${day}${between}${hour}:${minute}:${minute}${tail}`;
    const time = isoTime(text, zone);
    if (time === undefined) return;
    expect(time).toBe(instantOf(standardParts(text), zone));
    fast++;
  });
  await fc.assert(property, seeded(3000));
  expect(fast).toBeGreaterThan(200);
});

// Short blocks and long ones take different decoders.
it.each([0, 1000])("UTF-8 in blocks of over %i bytes reads as it does whole", async (padding) => {
  const piece = fc.constantFrom(
    ...[..."aé€😀\ufeff\ufffd"].map((each) => Buffer.from(each)),
    [0x80],
    [0xe2, 0x82],
  );
  const attempt = (run: () => string) => {
    try {
      return run();
    } catch {
      return undefined;
    }
  };
  const property = fc.property(fc.array(piece, { maxLength: 5 }), fc.nat(5), (pieces, size) => {
    const bytes = Buffer.concat(["x".repeat(padding), ...pieces].map((each) => Buffer.from(each)));
    expect(attempt(() => [...utf8Blocks(bytes, padding + size + 1)].join(""))).toBe(
      attempt(() => new TextDecoder("utf-8", { fatal: true }).decode(bytes)),
    );
  });
  await fc.assert(property, seeded(500));
});

it.each([
  ['{"a":1}\n{"a": 2.50}\n', ['{"a":1}', '{"a": 2.50}']],
  ['{"a":1}\r\n  {"a":[{},{}]} \r\n', ['{"a":1}', '{"a":[{},{}]}']],
  ['[{"a":1},{"a":2}, {"a":"},{"}, 4 ]', ['{"a":1}', '{"a":2}', '{"a":"},{"}', "4"]],
  [' {"a":1}\n', ['{"a":1}']],
  [
    '{"a":-0}\n{"a":[9007199254740993]}\n{"a":\t1}\n{"a":\r1}\n{}',
    [undefined, undefined, undefined, undefined, "{}"],
  ],
  ['{\n"a":1}', [undefined]],
  ["a\n1", [undefined]],
])("a record keeps its own JSON only where that is fit to send on: %j", (text, json) => {
  expect(jsonOf(text)).toEqual(json);
});

it.each(['{"a":[1\n2]},{"b":1}', '{"a":[{}\n{}]},{"b":1}', '{"a":1\n"c":2},{"b":1}'])(
  "lines that only add up to as many values are not taken for them: %j",
  (lines) => expect(outcomesOf(`{}\n${lines}\n`)[1]).toEqual(like(/^2 .*Invalid JSON/)),
);

it("JSON gives the same records whether or not its lines are clean", async () => {
  const whole = fc.constantFrom(
    '{"a":1}',
    '{"a":-0}',
    '{"a":"},{"}',
    '{"a":[{},{}]}',
    '{"a":\t1e16}',
    '{"a":[]}',
  );
  const property = fc.property(fc.array(whole, { minLength: 1 }), (sources) => {
    const expected = sources.map((source) => JSON.parse(source));
    for (const text of [
      sources.join("\n"),
      sources.join("\r\n"),
      sources.join(",\n"),
      `[${sources}]`,
      `[${sources.join(", ")}]`,
    ]) {
      expect(read(text)).toEqual(expected.map((value, index) => ({ line: index + 1, value })));
      expect(jsonOf(text)).toEqual(sources.map((source) => (/-0|\t/.test(source) ? undefined : source)));
    }
  });
  await fc.assert(property, seeded(200));
});
