// Collects what is wrong with a request's records: the first few in full, and a count of the rest.

import { formatBytes, limits } from "../api/limits.ts";
import type { Issue } from "../api/schema.ts";
import { keepShape } from "../platform/shapes.ts";
import { Problem, type RecordError } from "../protocol/problem.ts";

const SHOWN = 10;

export class Refusals {
  readonly #errors: RecordError[] = [];
  #count = 0;

  add(line: number, issues: readonly Issue[]): void {
    this.#count++;
    for (const issue of issues.slice(0, SHOWN - this.#errors.length)) this.#errors.push({ line, ...issue });
  }

  throwIfAny(advice: string): void {
    const [first] = this.#errors;
    if (!first) return;
    const records = this.#count === 1 ? "1 record is" : `${this.#count} records are`;
    const where = `Line ${first.line}${first.field === null ? "" : `, field ${first.field}`}`;
    const detail = `${records} invalid, so nothing was applied. ${where}: ${first.detail.replace(/\.$/, "")}.`;
    throw new Problem(400, `${detail} ${advice}`, {
      members: { errors: this.#errors, invalid: this.#count },
    });
  }
}
keepShape(Refusals);

export function checkExpandedSize(bytes: number): void {
  if (bytes <= limits.expandedBytes) return;
  const limit = formatBytes(limits.expandedBytes);
  throw new Problem(
    413,
    `Written out as JSON, the records are over ${limit}. Send them in several requests.`,
  );
}
