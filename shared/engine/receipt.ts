// What a subtask remembers of a request for events, so that a retry applies exactly what is still missing.
import { contains, type GroupRange, overlap } from "../routing/key-groups.ts";

/** In these key groups, the events before position `end` have been applied. */
export interface Span extends GroupRange {
  end: number;
  /** Which sending of the request applied them. */
  attempt: number;
  /** Another subtask applied them, before a restore or rescale, and has the outputs. */
  inherited?: true;
}

/** By key group, so that the counts follow their groups through a rescale. */
export type Tally = Record<number, [late: number, failed: number]>;

export interface Receipt {
  digest: string;
  /** The version of the groupings by which the request was routed. */
  groupings: number;
  /** The clock by which its timestamps were judged, if that could have sent a record to `errors`. */
  judgedAt?: number;
  spans: Span[];
  tally: Tally;
  /** The numbers of each commit's outputs, by the position that it got to. */
  outputs: Record<number, [from: number, to: number]>;
}

export function spanCovering(receipt: Receipt, group: number, position: number): Span | undefined {
  return receipt.spans.find((span) => position < span.end && contains(span, group));
}

/** Adds the part of another subtask's receipt that concerns `groups`. */
export function inheritReceipt(theirs: Receipt, ours: Receipt | undefined, groups: GroupRange): Receipt {
  const receipt = ours?.digest === theirs.digest ? ours : { ...theirs, spans: [], tally: {}, outputs: {} };
  for (const span of theirs.spans) {
    const shared = overlap(span, groups);
    if (shared) receipt.spans.push({ ...span, ...shared, inherited: true });
  }
  for (const [group, counts] of Object.entries(theirs.tally)) {
    if (contains(groups, Number(group))) receipt.tally[Number(group)] = counts;
  }
  return receipt;
}
