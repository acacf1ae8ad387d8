// The words that a text must contain for an RE2 pattern to match it, in any letter case.

/** Of each list, the text must contain one word. */
export type RequiredWords = string[][];

/** Flags, the start of a group, a class, an escape, a repeat, or any other character. */
const TOKEN = new RegExp(
  [
    /\(\?[a-zA-Z-]*\)/,
    /\((?:\?P?<\w+>|\?[a-zA-Z-]*:)?/,
    /\[\^?\]?(?:\[:\^?[a-z]+:\]|\\.|[^\]\\])*\]/,
    /\\(?:[pPx]\{[^}]*\}|[pP].|x..|\d+|.)/,
    /(?:[*+?]|\{\d+(?:,\d*)?\})\??/,
    /./,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gsu",
);
const REPEAT = /^(?:[*+?]|\{\d)/;
const OPTIONAL = /^(?:[*?]|\{0+[,}])/;
/** A character that stands for itself. Outside ASCII, RE2's idea of letter case may not be ours. */
const LITERAL = /^(?:\\([ -/:-@[-`{-~])|(?![\\.^$[(])([ -~])|\[([a-z])\3\])$/i;
/** A class that just lists a few such characters. */
const FEW_LITERALS = /^\[([ -,.-Z_-~]{2,4})\]$/;
/** Quoted text, and what would make a repeat apply to something other than the token before it. */
const UNREAD = /\\Q|\(\?[a-zA-Z-]*\)[*+?{]|\{0\d|,0\d|-\[:/;

/**
 * For a pattern that RE2 accepts. It may name fewer words than it could, never more. The library has such
 * a list too, but an empty one for a pattern that ignores case, and only once it has compiled the pattern.
 */
export function requiredWords(pattern: string): RequiredWords {
  if (UNREAD.test(pattern)) return [];
  return alternatives((pattern.match(TOKEN) ?? []).reverse());
}

/** Of a text that must meet one of several requirements. */
function wordsOfAny(choices: readonly RequiredWords[]): RequiredWords {
  if (choices.length === 1) return choices[0] as RequiredWords;
  if (choices.some((choice) => choice.length === 0)) return [];
  return [
    choices.flatMap((choice) =>
      choice.reduce((best, each) => (shortest(each) > shortest(best) ? each : best)),
    ),
  ];
}

function shortest(words: readonly string[]): number {
  return words.reduce((least, word) => Math.min(least, word.length), Infinity);
}

/** Takes tokens from the end of the list, up to the bracket that closes the group. */
function alternatives(tokens: string[]): RequiredWords {
  const choices = [sequence(tokens)];
  while (tokens.pop() === "|") choices.push(sequence(tokens));
  return wordsOfAny(choices);
}

function sequence(tokens: string[]): RequiredWords {
  const required: RequiredWords = [];
  let word = "";
  while (tokens.length > 0 && tokens.at(-1) !== "|" && tokens.at(-1) !== ")") {
    const token = tokens.pop() as string;
    const inner = token.startsWith("(") && !token.endsWith(")") ? alternatives(tokens) : [];
    const repeat = REPEAT.test(tokens.at(-1) ?? "") ? (tokens.pop() as string) : "";
    const character = LITERAL.exec(token)?.slice(1).join("");
    if (!OPTIONAL.test(repeat)) {
      word += character ?? "";
      required.push(...inner);
    }
    if (character !== undefined && repeat === "") continue;
    const endings = character === undefined && !OPTIONAL.test(repeat) ? FEW_LITERALS.exec(token)?.[1] : "";
    if (word !== "") required.push(endings ? Array.from(endings, (ending) => word + ending) : [word]);
    word = "";
  }
  return word === "" ? required : [...required, [word]];
}
