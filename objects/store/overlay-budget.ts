// How large an overlay may grow before it is folded. The objects in one isolate share a budget.
import { KIB, MIB } from "../../shared/limits.ts";

export const LARGEST_OVERLAY: number = 6 * MIB;
const SMALLEST_OVERLAY = 64 * KIB;
const ISOLATE_BUDGET = 24 * MIB;
/** An eviction gives no notice, but an object that has been idle this long is no longer in memory. */
const GONE_AFTER_MS = 30_000;

const lastActive = new Map<string, number>();
let prunedAt = 0;

export function overlayAllowance(object: string, now: number): number {
  lastActive.set(object, now);
  if (Math.abs(now - prunedAt) > 1000) {
    prunedAt = now;
    for (const [other, time] of lastActive) if (now - time > GONE_AFTER_MS) lastActive.delete(other);
  }
  return Math.max(SMALLEST_OVERLAY, Math.min(LARGEST_OVERLAY, ISOLATE_BUDGET / lastActive.size));
}
