// Reads an event's timestamp from the field that the `time` setting names.
import type { TimeSettings } from "./time-settings.ts";

/** Gives a record's time in whole epoch milliseconds, or throws an error that names the cause and the fix. */
export type TimestampReader = (record: unknown) => number;

export function createTimestampReader(settings: TimeSettings): TimestampReader {
  return (record) => {
    const value = (record as Record<string, unknown>)[settings.field];
    if (typeof value === "number") return Math.floor(value);
    const time = Date.parse(`${String(value).replace(" ", "T").replace(/Z$/, "")}Z`);
    if (Number.isNaN(time)) throw new RangeError("must be an ISO 8601 time or epoch milliseconds");
    return time;
  };
}
