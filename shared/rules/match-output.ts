// The matches of one callback, on their way out. Padding an event does not cost a `match` rule its match.

import type { z } from "zod";
import { type Collector, limits, OutputTag, type ReadOnlyContext } from "../api/index.ts";
import { keepShape } from "../platform/shapes.ts";
import type { Fields } from "./cel/values.ts";
import type { Detector } from "./detector.ts";
import { excerptOf } from "./excerpt.ts";
import type { Severity } from "./fields.ts";

/** A match has those that its rule has. */
export interface Labels {
  severity?: z.output<typeof Severity>;
  tags?: string[];
  author?: string;
}

export interface Match extends Labels {
  rule: string;
  message?: string;
  /** The rule's `by` fields, with their values. */
  key: Record<string, unknown>;
  events: readonly Record<string, unknown>[];
  values: Record<string, unknown>;
  /** Set if `events` holds excerpts in place of some or all events. */
  truncated?: true;
}

const shadowTag: OutputTag<Match> = new OutputTag("shadow");

/** What matches may take with their events whole. The rest of what a callback may write is for excerpts and state. */
const WHOLE_LENGTH = limits.effectBytes * (7 / 8);
/** So many fit whatever their size, and need not be measured. */
const UNMEASURED = 8;
const EXCERPT_LENGTH = 600;

export class MatchOutput {
  readonly #ctx: ReadOnlyContext;
  readonly #out: Collector<Match>;
  readonly #unmeasured: Match[] = [];
  #length = 0;

  constructor(ctx: ReadOnlyContext, out: Collector<Match>) {
    this.#ctx = ctx;
    this.#out = out;
  }

  /** Throws a `RangeError` if the match is too large. If its type `truncates`, excerpts are tried first. */
  write(
    match: Match,
    { isShadow, detector: { truncates } }: { isShadow: boolean; detector: Detector },
  ): void {
    if (!this.#hasRoomFor(match) && truncates) {
      this.#emit(truncated(match), isShadow);
      return;
    }
    try {
      this.#emit(match, isShadow);
    } catch (error) {
      if (!(error instanceof RangeError) || !truncates) throw error;
      this.#emit(truncated(match), isShadow);
    }
  }

  #hasRoomFor(match: Match): boolean {
    if (this.#length > WHOLE_LENGTH) return false;
    if (this.#unmeasured.push(match) <= UNMEASURED && this.#length === 0) return true;
    for (const each of this.#unmeasured.splice(0)) this.#length += JSON.stringify(each).length;
    return this.#length <= WHOLE_LENGTH;
  }

  #emit(match: Match, isShadow: boolean): void {
    if (isShadow) this.#ctx.output(shadowTag, match);
    else this.#out.collect(match);
  }
}
keepShape(MatchOutput);

function truncated(match: Match): Match {
  const events = match.events.map((event) => excerptOf(event as Fields, EXCERPT_LENGTH) as Fields);
  return { ...match, events, truncated: true };
}
