// Turns a body's bytes into text. What the bytes show counts for more than what the request declares.
import { quote } from "../../shared/input/quote.ts";
import { Problem } from "../../shared/problem.ts";
import type { Body } from "./body.ts";
import { countLineBreaks, refuseAt } from "./lines.ts";

const WESTERN = "windows-1252";
const PIECE = 65_536;

/** How files start that are sent by mistake, with each byte as one character. */
const NOT_TEXT: [start: string, what: string][] = [
  ["PK\x03\x04", "a zip file or an Excel workbook"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook"],
  ["%PDF-", "a PDF"],
  ["PAR1\x15", "a Parquet file"],
  ["\x1f\x8b", "gzip with no Content-Encoding"],
  ["\x28\xb5\x2f\xfd", "compressed with Zstandard"],
  ["\xff\xfe\0\0", "UTF-32"],
  ["\0\0\xfe\xff", "UTF-32"],
];

/** What other encodings look like when they are read as Windows-1252, and Western text does not. */
const NOT_WESTERN = new RegExp(
  [
    "[ÂÃÄÅ][^\0-\x7f\xc0-\xff]|â€|ðŸ", // UTF-8
    "(?:(?![\xa0«»“”„‘’…–—•])[^\0-\x7f]){4}|(?<![a-zA-Z])[À-ÿ]{3}(?![a-zA-Z])", // Cyrillic, Greek, Chinese, Korean
    "[\x80-\x9f]|ƒ\\Sƒ", // Shift JIS
    "[a-zA-Z][£¥³¹¾¿][a-z]", // Central European
  ].join("|"),
);

export function textOf({ bytes, contentType }: Body): string {
  const start = String.fromCharCode(...bytes.subarray(0, 8));
  const [, what] = NOT_TEXT.find(([signature]) => start.startsWith(signature)) ?? [];
  if (what) throw new Problem(415, `The body is ${what}. Send JSON or CSV, as UTF-8 text.`);

  const encoding = markedEncoding(start) ?? declaredEncoding(contentType, bytes);
  const text = encoding ? (decodeAs(encoding, bytes) ?? refuse(encoding, bytes)) : decodeUnmarked(bytes);
  // Old Macs end lines with a carriage return alone, and so does their Excel.
  return /^[^\r\n]*\r+(?![\r\n])/.test(text) ? withLineFeeds(text) : text;
}

/** In pieces, because replacing millions of matches at once takes many times the text's memory. */
function withLineFeeds(text: string): string {
  const pieces: string[] = [];
  for (let at = 0; at < text.length; at += PIECE)
    pieces.push(
      text
        .slice(at, at + PIECE)
        .split("\r")
        .join("\n"),
    );
  return pieces.join("");
}

function markedEncoding(start: string): string | undefined {
  if (start.startsWith("\xef\xbb\xbf")) return "utf-8";
  // With no byte-order mark, UTF-16 shows in the zero half of its ASCII characters.
  if (/^(\xff\xfe|[^\0]\0[^\0]\0)/.test(start)) return "utf-16le";
  if (/^(\xfe\xff|\0[^\0]\0[^\0])/.test(start)) return "utf-16be";
  return undefined;
}

/** Gives nothing for the labels that clients attach by default, whatever the file holds. */
function declaredEncoding(contentType: string | undefined, bytes: Uint8Array): string | undefined {
  const label = /;\s*charset\s*=\s*["']?([^\s"';,]+)/i.exec(contentType ?? "")?.[1];
  if (label === undefined) return undefined;
  let encoding: string;
  try {
    encoding = new TextDecoder(label).encoding;
  } catch {
    throw new Problem(415, `The charset ${quote(label)} is not supported. Send UTF-8.`);
  }
  if (encoding === "utf-8" || (encoding.startsWith("utf-16") && !bytes.includes(0))) return undefined;
  return encoding === WESTERN && decodeAs("utf-8", bytes) !== undefined ? "utf-8" : encoding;
}

function decodeUnmarked(bytes: Uint8Array): string {
  const utf8 = decodeAs("utf-8", bytes);
  if (utf8 !== undefined) return utf8;
  const western = new TextDecoder(WESTERN).decode(bytes);
  return NOT_WESTERN.test(western) ? refuse("utf-8", bytes) : western;
}

function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: false }).decode(bytes);
  } catch {
    return undefined;
  }
}

function refuse(encoding: string, bytes: Uint8Array): never {
  const lossy = new TextDecoder(encoding).decode(bytes);
  throw refuseAt(
    1 + countLineBreaks(lossy, 0, lossy.indexOf("\ufffd")),
    `The bytes are not valid ${encoding.toUpperCase()}: the body is in another encoding, mixes two or is cut off. Save it as UTF-8, or name its encoding, as in "Content-Type: text/csv; charset=windows-1251".`,
  );
}
