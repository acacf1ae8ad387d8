// Bodies for property tests: noise, and text that is close enough to JSON or CSV to reach deep into a reader.
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";

const PIECES = [
  ...'{}[]",;:\t\n\r\\ \0\ufeff|#é😀',
  ...["id", "temperature", "time", "__proto__", "constructor", "sep=", "true", "null", "Total", "\\ud800"],
  ...["1", "-2.5", "1,234", "1.234", "1e999", "9007199254740993", "2024-03-04 10:00", "03/04/2024"],
];
const SAMPLES = [
  'id,temperature,time\ns1,20.5,2024-03-04T10:00Z\n"s\n2",3,1709546400\n',
  '{"id":"s1","temperature":20.5,"time":1709546400}\n{"id":2,"temperature":3,"time":"2024-03-04"}\n',
  JSON.stringify([{ id: 1, temperature: 2, time: 3, in: [{}] }, {}], null, 1),
];

const piece = fc.constantFrom(...PIECES);
const soup = fc.array(piece, { maxLength: 40, size: "max" }).map((pieces) => pieces.join(""));
const edit = fc.tuple(fc.nat(100), fc.nat(4), piece);
const mutant = fc
  .tuple(fc.constantFrom(...SAMPLES), fc.array(edit, { maxLength: 3 }))
  .map(([sample, edits]) =>
    edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), sample),
  );
const text = fc.oneof(soup, mutant);

export const anyBytes = fc.oneof(
  fc.uint8Array({ maxLength: 200, size: "max" }),
  { arbitrary: text.map((text) => Buffer.from(text)), weight: 6 },
  fc.tuple(text, fc.constantFrom("utf16le", "latin1")).map(([text, encoding]) => Buffer.from(text, encoding)),
  fc.tuple(text, fc.nat(150)).map(([text, length]) => gzipSync(text).subarray(0, length)),
);

export const anyContentType = fc.constantFrom(
  "application/json",
  "text/csv",
  "application/x-www-form-urlencoded",
  "text/plain; charset=utf-16",
  "text/csv; charset=shift_jis",
);
