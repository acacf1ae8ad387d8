// What a condition needs of an event, as far as equality, `in` and range terms say it.
import { entryOf, isFields } from "../cel/values.ts";

export type Term = { path: string[] } & ({ texts: string[] } | { low: number; high: number });

/**
 * The condition can hold only if all terms of one alternative do. They may let more events through than the
 * condition, never fewer: so ranges include their ends, and values are compared as text.
 */
export type Alternatives = readonly (readonly Term[])[];

export const NO_TERMS: Alternatives = [[]];
const MOST_ALTERNATIVES = 16;
const MOST_TERMS = 16;

export function allAlternatives(parts: readonly Alternatives[]): Alternatives {
  if (parts.every((part) => part === NO_TERMS)) return NO_TERMS;
  const plain = parts.filter((part) => part.length === 1).flat(2);
  const choices = sortedBy(
    parts.filter((part) => part.length > 1),
    (part) => JSON.stringify(part),
  );
  let alternatives = [plain];
  for (const choice of choices) {
    if (alternatives.length * choice.length > MOST_ALTERNATIVES) continue;
    alternatives = alternatives.flatMap((terms) => choice.map((more) => [...terms, ...more]));
  }
  return alternatives.map(inStandardOrder);
}

export function anyAlternative(parts: readonly Alternatives[]): Alternatives {
  const alternatives: (readonly Term[])[] = [];
  const lists = new Map<string, string[]>();
  for (const terms of parts.flat()) {
    const [term, another] = terms;
    if (!term) return NO_TERMS;
    if (another || !("texts" in term)) {
      alternatives.push(terms);
      continue;
    }
    // `a == 1 || a == 2` is `a in [1, 2]`.
    const list = lists.get(branchOf(term)) ?? [];
    if (!lists.has(branchOf(term))) alternatives.push([{ path: term.path, texts: list }]);
    lists.set(branchOf(term), list);
    for (const text of term.texts) list.push(text);
  }
  return alternatives.length > MOST_ALTERNATIVES ? NO_TERMS : alternatives;
}

/** False for a field that is missing or of another kind: the condition must meet that, to fail by name. */
export function rulesOut(term: Term, event: unknown): boolean {
  let value = event;
  for (const name of term.path) value = isFields(value) ? entryOf(value, name) : undefined;
  if ("low" in term) return typeof value === "number" && (value < term.low || value > term.high);
  return isScalar(value) && !term.texts.includes(String(value));
}

export function isScalar(value: unknown): boolean {
  return value === null || (value !== undefined && typeof value !== "object");
}

/** Terms with the same branch can be looked up together. */
export function branchOf(term: Term): string {
  return `${"texts" in term ? "=" : "<"}${JSON.stringify(term.path)}`;
}

export function fieldName(path: readonly string[]): string {
  return ["event", ...path].join(".");
}

/** One order, however the condition was written, and one range to a field. */
function inStandardOrder(terms: readonly Term[]): Term[] {
  if (terms.length < 2) return [...terms];
  const merged = new Map<string, Term>();
  for (const term of terms) {
    const before = merged.get(branchOf(term));
    merged.set(branchOf(term), before ? intersection(before, term) : term);
  }
  const rank = (term: Term): number => ("texts" in term ? Number(term.texts.length > 1) : 2);
  return sortedBy([...merged.values()], (term) => rank(term) + branchOf(term)).slice(0, MOST_TERMS);
}

/** Of two terms of one branch. */
function intersection(one: Term, other: Term): Term {
  if ("texts" in one && "texts" in other) {
    const texts = new Set(other.texts);
    return { path: one.path, texts: one.texts.filter((text) => texts.has(text)) };
  }
  if ("texts" in one || "texts" in other) return one;
  return { path: one.path, low: Math.max(one.low, other.low), high: Math.min(one.high, other.high) };
}

function sortedBy<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ item }) => item);
}
