// The `time.format` setting: a pattern such as "dd/MM/yyyy HH:mm", in the letters that Java and Unicode use.

/** The parts of a written time, as the named groups of a pattern give them. */
export type TimeParts = Partial<
  Record<"year" | "month" | "day" | "hour" | "minute" | "second" | "fraction" | "half" | "offset", string>
>;

export const OFFSET: string = String.raw`(?:GMT|UTC)?[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?|Z|GMT|UTC`;

const EXAMPLE = 'such as "dd/MM/yyyy HH:mm:ss" or "M/d/yy h:mm a"';

/** Each run of letters with the part it stands for and what it matches. `D` and `Y` are for Day.js habits. */
const LETTERS: [letters: RegExp, part: keyof TimeParts | "weekday", source: string][] = [
  [/^(yyyy|YYYY)$/, "year", String.raw`\d{4}`],
  [/^(yy|YY)$/, "year", String.raw`\d\d`],
  [/^MM?$/, "month", String.raw`\d\d?`],
  [/^MMMM?$/, "month", "[a-z]{3,9}"],
  [/^(dd?|DD?)$/, "day", String.raw`\d\d?`],
  [/^E{1,4}$/, "weekday", "[a-z]{3,9}"],
  [/^(HH?|hh?)$/, "hour", String.raw`\d\d?`],
  [/^mm?$/, "minute", String.raw`\d\d?`],
  [/^ss?$/, "second", String.raw`\d\d?`],
  [/^S+$/, "fraction", String.raw`\d+`],
  [/^[aA]$/, "half", "[ap]m"],
  [/^(X{1,3}|Z{1,3})$/, "offset", OFFSET],
];

/** Gives a pattern whose groups are `TimeParts`, or throws an error that says what is wrong with `format`. */
export function compileTimeFormat(format: string): RegExp {
  const parts = new Set<string>();
  // With nothing between two numbers, only their widths tell them apart.
  const packed = /([yYMdDHhms])(?!\1)[yYMdDHhmsS]/.test(format);
  const source = format.replace(
    /'([^']*)'|([a-zA-Z])\2*|\s+|./g,
    (token, quoted?: string, letter?: string) => {
      if (letter === undefined || token === "T") return literal(quoted ?? token);
      const [, part, matches] = LETTERS.find(([letters]) => letters.test(token)) ?? [];
      if (!part || !matches) {
        throw new RangeError(`has "${token}", which stands for nothing. Use a pattern ${EXAMPLE}`);
      }
      if (parts.has(part)) {
        throw new RangeError(`has the ${part} twice. "MM" is the month and "mm" the minute`);
      }
      parts.add(part);
      return `(?<${part}>${packed && token.length === 2 ? matches.replace(/\?$/, "") : matches})`;
    },
  );
  if (!["year", "month", "day"].every((part) => parts.has(part))) {
    throw new RangeError(`must have a year, a month ("MM") and a day, ${EXAMPLE}`);
  }
  if (format.replace(/'[^']*'/g, "").includes("h") && !parts.has("half")) {
    throw new RangeError('has the 12-hour "h" but no "a" for AM or PM. Add it, or use "HH"');
  }
  return new RegExp(`^${source}$`, "i");
}

function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/\s+/g, String.raw`\s{1,2}`);
}
