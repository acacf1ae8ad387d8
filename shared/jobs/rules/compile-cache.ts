// Compiled rules, shared by the subtasks of an isolate and bounded in size.
import { type CompiledRule, compileRule, type DetectionRule } from "./compile.ts";
import type { Gate } from "./index/gate.ts";

/** A holder reads `compiled` with no lookup. It is taken away when the cache is full. */
export interface Slot {
  gate: Gate;
  compiled: CompiledRule | undefined;
}

/** In characters of the rules' JSON. */
const CAPACITY = 1_500_000;

const slots = new Map<string, Slot>();
let size = 0;

export function slotOf(rule: DetectionRule): Slot {
  const text = JSON.stringify(rule);
  const known = slots.get(text);
  if (known) return known;
  for (const [oldest, slot] of slots) {
    if (size + text.length <= CAPACITY) break;
    slot.compiled = undefined;
    slots.delete(oldest);
    size -= oldest.length;
  }
  const compiled = compileRule(rule);
  const slot = { gate: compiled.gate, compiled };
  slots.set(text, slot);
  size += text.length;
  return slot;
}
