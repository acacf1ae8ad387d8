// The name of a side output.
import { checkName } from "./names.ts";

export const MAIN_TAG = "main";
export const ERRORS_TAG = "errors";
export const LATE_TAG = "late";
export const ALL_TAGS = "*";

const RESERVED: readonly string[] = [MAIN_TAG, ERRORS_TAG, LATE_TAG, ALL_TAGS];

/**
 * ```ts
 * const refunds = new OutputTag<Payment>("refunds");
 * ctx.output(refunds, payment); // read with ?tag=refunds
 * ```
 */
export class OutputTag<T> {
  /** Carries the value's type; it has no value. */
  declare readonly "~value"?: (value: T) => T;
  readonly id: string;

  constructor(id: string) {
    this.id = checkName(id, "side output");
    if (RESERVED.includes(id)) throw new TypeError(`The tag "${id}" is built in. Choose another name.`);
  }
}
