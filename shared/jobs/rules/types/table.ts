// `table`: rows in broadcast state, which expressions read as `tables.ID[key]`.
import { z } from "zod";
import { type BroadcastState, MapStateDescriptor, type ReadOnlyBroadcastState } from "../../../index.ts";
import { spend } from "../cel/cost.ts";
import { Failure, type Fields, isFields, Lookup } from "../cel/values.ts";
import { Path, TableId } from "../fields.ts";
import { type KeyField, keyFieldsOf } from "../groupings.ts";
import { ruleLimits } from "../rule-limits.ts";
import { shortened, textOf } from "../text.ts";

export const JsonObject = z
  .custom<Fields>(isFields, "must be a JSON object")
  .meta({ type: "object", additionalProperties: true });

export const TableRule = z
  .strictObject({
    id: TableId,
    type: z.literal("table"),
    description: z.string().max(ruleLimits.ruleLength).optional(),
    key: Path,
    rows: z.array(JsonObject).optional(),
    remove: z.array(z.union([z.string(), z.number(), z.boolean()])).optional(),
  })
  .superRefine(({ key, rows = [] }, issues) => {
    const [{ read }] = keyFieldsOf([key]) as [KeyField];
    for (const [at, row] of rows.entries()) {
      const refuse = (message: string): void =>
        issues.addIssue({ code: "custom", path: ["rows", at], message });
      if ((read(row) ?? null) === null) refuse(`has no "${key}", which is the table's key`);
      if (JSON.stringify(row).length > ruleLimits.ruleLength)
        refuse(`is over ${ruleLimits.ruleLength} characters`);
    }
  });
export type TableRule = z.output<typeof TableRule>;

/** The rows of all tables, each under its `rowKey`. */
export const tableRows: MapStateDescriptor<string, Fields> = new MapStateDescriptor("tables");

export function rowKey(table: string, key: unknown): string {
  return `${table}:${shortened(textOf(key))}`;
}

export function mergeRows(
  state: BroadcastState<string, Fields>,
  { id, key, rows = [], remove = [] }: TableRule,
): void {
  const [{ read }] = keyFieldsOf([key]) as [KeyField];
  for (const each of remove) state.remove(rowKey(id, each));
  for (const row of rows) state.put(rowKey(id, read(row)), row);
}

export function dropRows(state: BroadcastState<string, Fields>, table: string): void {
  const prefix = rowKey(table, "");
  for (const [key] of state.immutableEntries(prefix)) {
    if (!key.startsWith(prefix)) return;
    state.remove(key);
  }
}

const ROW_COST = 1000;

/** The variable `tables`. Every name is a table, so that a rule may come before its rows. */
export class Tables extends Lookup {
  readonly #rows: ReadOnlyBroadcastState<string, Fields>;
  readonly #table: string | undefined;

  constructor(rows: ReadOnlyBroadcastState<string, Fields>, table?: string) {
    super();
    this.#rows = rows;
    this.#table = table;
  }

  get(key: string): Tables | Fields | undefined {
    if (this.#table === undefined) return new Tables(this.#rows, key);
    spend(ROW_COST + key.length);
    return this.#rows.get(rowKey(this.#table, key));
  }

  keys(): Failure {
    return new Failure("a table can be read only by key");
  }
}
