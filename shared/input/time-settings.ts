// The `time` setting: where an event's timestamp is, and how far out of order events may come.
import { z } from "zod";
import { DURATION_HINT, DURATION_PATTERN } from "../duration.ts";

const Duration = z.string().regex(DURATION_PATTERN, `must be ${DURATION_HINT}`);

export const TimeSettings = z.strictObject({
  field: z.string().min(1),
  outOfOrderness: Duration.default("0s"),
  idleAfter: Duration.optional(),
  maxFuture: Duration.default("1m"),
  unit: z.enum(["s", "ms", "us", "ns"]).optional(),
  zone: z.string().default("UTC"),
  format: z.string().optional(),
});
export type TimeSettings = z.output<typeof TimeSettings>;
