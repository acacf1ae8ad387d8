// The `csv` setting: what would otherwise be guessed from a file.
import { z } from "zod";

export const CsvSettings = z
  .strictObject({
    columns: z.array(z.string().min(1)).min(1),
    types: z.record(z.string(), z.enum(["string", "number", "boolean"])),
    separator: z.string().length(1),
    decimal: z.enum([".", ","]),
  })
  .partial();
export type CsvSettings = z.output<typeof CsvSettings>;
