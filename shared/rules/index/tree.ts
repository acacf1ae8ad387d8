// A decision tree over the equalities and ranges of the rules' gates.
import { Cached } from "../cached.ts";
import { countWork } from "../cel/cost.ts";
import { pathReader, type Value } from "../cel/values.ts";
import { groupBy } from "../group-by.ts";
import type { Gate } from "./gate.ts";
import { type Interval, Intervals } from "./intervals.ts";
import { branchOf, fieldName, isScalar, rulesOut, type Term } from "./terms.ts";

export interface Indexed {
  gate: Gate;
  /** Rules are found in the order of this number. */
  generation: number;
}

export interface Found<Rule> {
  rules: Rule[];
  /** Fields whose absence ruled out rules unseen. A field that a range needs is absent unless a number. */
  absent: string[];
  /** How many more rules may be evaluated although the event lacks their field. */
  spare: number;
}

/** One alternative of a rule's gate. A node at depth n has already tested its first n terms. */
interface Entry<Rule> {
  rule: Rule;
  terms: readonly Term[];
}

interface TreeNode<Rule> {
  depth: number;
  /** Those that no branch tests further. A node is split when an event first reaches it. */
  entries: Entry<Rule>[];
  branches: readonly Branch<Rule>[] | undefined;
  /** In a leaf, the terms that each entry has left. Testing them costs far less than an evaluation and its statistics. */
  rests: Rests | undefined;
}

type Rests = readonly (readonly Term[])[];

interface Branch<Rule> {
  field: string;
  read: (event: unknown) => Value | undefined;
  rules: Rule[];
  children: Map<string, TreeNode<Rule>> | Intervals<TreeNode<Rule>>;
}

/** So few rules are tested one by one. If they are all that there are, they are simply evaluated. */
export const FEW = 4;
/** A longer list is quicker to look up in the condition itself. */
const SHORT_LIST = 8;
const NO_BRANCHES: readonly never[] = [];
/** Rules to evaluate for an event although it lacks their field, which gives a misspelt one a real failure. */
const SURE_FAILURES = 8;
const MICROSECONDS_PER_PLACE = 0.5;

const BYTES_PER_PLACE = 200;
/** Bounds the tree's memory, which long `in` lists multiply. Rules past it stay where they are. */
const MOST_PLACES = 200_000;

export class Tree<Rule extends Indexed> {
  readonly #rules: readonly Rule[];
  readonly #cached = new Cached(() => {
    this.#root = undefined;
    this.#rests.clear();
    this.#places = 0;
  });
  /** Leaves with the same rests share them, so that they stay in the processor's cache. */
  readonly #rests = new Map<string, Rests>();
  #root: TreeNode<Rule> | undefined;
  #places = 0;

  constructor(rules: Iterable<Rule>) {
    this.#rules = [...rules].sort((a, b) => a.generation - b.generation);
  }

  /** The rules come in no order, and some more than once. */
  find(event: unknown): Found<Rule> {
    const found: Found<Rule> = { rules: [], absent: [], spare: SURE_FAILURES };
    const places = this.#places;
    this.#root ??= {
      depth: 0,
      entries: this.#rules.flatMap(entriesOf),
      branches: undefined,
      rests: undefined,
    };
    const pending = [this.#root];
    for (let node = pending.pop(); node; node = pending.pop()) {
      node.branches ??= this.#split(node);
      addEntries(node, event, found.rules);
      for (const branch of node.branches) {
        if (!follow(branch, event, pending))
          noteAbsence(branch.field, branch.rules, branch.rules.length, found);
      }
    }
    if (this.#places > places) {
      countWork((this.#places - places) * MICROSECONDS_PER_PLACE);
      this.#cached.resize(this.#places * BYTES_PER_PLACE);
    }
    return found;
  }

  /** Frees its memory. */
  close(): void {
    this.#cached.drop();
  }

  #split(node: TreeNode<Rule>): readonly Branch<Rule>[] {
    if (node.entries.length <= FEW) {
      if (node.depth > 0 && this.#places < MOST_PLACES) node.rests = this.#restsOf(node);
      return NO_BRANCHES;
    }
    const groups = groupBy(node.entries, ({ terms }) => {
      const term = terms[node.depth];
      const places = term && "texts" in term ? term.texts.length : 1;
      if (!term || this.#places + places > MOST_PLACES) return undefined;
      this.#places += places;
      return branchOf(term);
    });
    node.entries = groups.get(undefined) ?? [];
    groups.delete(undefined);
    return Array.from(groups.values(), (entries) => createBranch(entries, node.depth));
  }

  #restsOf({ entries, depth }: TreeNode<Rule>): Rests {
    const isShort = (term: Term): boolean => "low" in term || term.texts.length <= SHORT_LIST;
    const rests = entries.map(({ terms }) => terms.slice(depth).filter(isShort));
    const key = JSON.stringify(rests);
    const known = this.#rests.get(key);
    if (known) return known;
    this.#rests.set(key, rests);
    this.#places += entries.length + Math.ceil(key.length / BYTES_PER_PLACE);
    return rests;
  }
}

function entriesOf<Rule extends Indexed>(rule: Rule): Entry<Rule>[] {
  return rule.gate.alternatives.map((terms) => ({ rule, terms }));
}

function addEntries<Rule>({ entries, rests }: TreeNode<Rule>, event: unknown, rules: Rule[]): void {
  if (!rests) for (const entry of entries) rules.push(entry.rule);
  else {
    for (let at = 0; at < rests.length; at++) {
      if (!rests[at]?.some((term) => rulesOut(term, event))) rules.push((entries[at] as Entry<Rule>).rule);
    }
  }
}

/** For rules that the event cannot match, since it lacks their field. */
export function noteAbsence<Rule>(
  field: string,
  rules: Iterable<Rule>,
  count: number,
  found: Found<Rule>,
): void {
  if (count <= Math.min(FEW, found.spare)) {
    found.spare -= count;
    found.rules.push(...rules);
  } else if (!found.absent.includes(field)) found.absent.push(field);
}

/** Adds the children that the event leads to. False if it lacks the branch's field. */
function follow<Rule>({ read, children }: Branch<Rule>, event: unknown, pending: TreeNode<Rule>[]): boolean {
  const value = read(event);
  if (children instanceof Intervals) {
    if (typeof value === "number") children.collect(value, pending);
    return typeof value === "number";
  }
  const child = isScalar(value) && children.get(String(value));
  if (child) pending.push(child);
  return value !== undefined;
}

function createBranch<Rule>(entries: Entry<Rule>[], depth: number): Branch<Rule> {
  const nodes = new Map<string, TreeNode<Rule>>();
  const intervals: Interval<TreeNode<Rule>>[] = [];
  for (const entry of entries) {
    const term = entry.terms[depth] as Term;
    for (const key of "texts" in term ? term.texts : [`${term.low} ${term.high}`]) {
      const known = nodes.get(key);
      known?.entries.push(entry);
      if (known) continue;
      const value = { depth: depth + 1, entries: [entry], branches: undefined, rests: undefined };
      nodes.set(key, value);
      if ("low" in term) intervals.push({ low: term.low, high: term.high, value });
    }
  }
  const term = entries[0]?.terms[depth] as Term;
  const children = "texts" in term ? nodes : new Intervals(intervals);
  return {
    field: fieldName(term.path),
    read: pathReader(term.path),
    rules: entries.map(({ rule }) => rule),
    children,
  };
}
