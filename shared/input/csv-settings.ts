// The `csv` setting: what would otherwise be guessed from a file.
import { z } from "zod";

/** As many as a spreadsheet has. */
export const MAX_COLUMNS: number = 16_384;

/** A tab, a space or a sign, but not the quote, nor one that numbers need. */
export const SEPARATOR_PATTERN: RegExp = /^(?![".+\-\u{10000}-\u{10ffff}])[\t \p{P}\p{S}]$/u;

export const CsvSettings = z
  .strictObject({
    columns: z
      .array(z.string().min(1))
      .min(1)
      .max(MAX_COLUMNS)
      .refine((names) => new Set(names).size === names.length, "must not name a column twice"),
    types: z.record(z.string(), z.enum(["string", "number", "boolean"])),
    separator: z.string().regex(SEPARATOR_PATTERN, 'must be one character such as ",", ";", "|" or "\\t"'),
    decimal: z.enum([".", ","]),
  })
  .partial();
export type CsvSettings = z.output<typeof CsvSettings>;
