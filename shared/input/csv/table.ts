// Makes a record of each row of a table whose columns are known.

import type { Issue } from "../../api/schema.ts";
import { keepShape } from "../../platform/shapes.ts";
import { plural } from "../../protocol/counts.ts";
import { type Decoded, type Readable, unreadable } from "../decoded.ts";
import { RecordMaker } from "../record-maker.ts";
import { BadCell } from "./cells.ts";
import type { Column } from "./column.ts";
import { type Row, widthOf } from "./rows.ts";
import { isTotalLabel, Totals } from "./totals.ts";

const ISSUES_PER_ROW = 5;
const TOTAL: Issue = { field: null, detail: "This row is the total of those above it. Remove it." };

export class Table {
  readonly #columns: readonly Column[];
  readonly #width: number;
  readonly #maker: RecordMaker;
  readonly #totals: Totals;

  /** A row needs `width` cells, and may have one for each column. */
  constructor(columns: readonly Column[], width: number) {
    this.#columns = columns;
    this.#width = width;
    this.#maker = new RecordMaker(columns.map(({ name }) => name));
    this.#totals = new Totals(columns.length);
  }

  read(row: Row): Decoded {
    const refuse = (issues: Issue[]): Decoded => unreadable(row.line, row.text.trimEnd(), issues);
    const fault = row.fault ? { field: null, detail: row.fault } : this.#checkWidth(row);
    if (fault) return refuse([fault]);

    const values = this.#columns.map(({ read }, index) =>
      row.cells[index] ? read(row.cells[index]) : undefined,
    );
    if (this.#totals.isTotal(values)) return refuse([TOTAL]);
    this.#totals.add(values);
    const issues = this.#columns.flatMap(({ name }, index) => {
      const value = values[index];
      return value instanceof BadCell ? { field: name, detail: value.detail } : [];
    });
    return issues.length > 0
      ? refuse(issues.slice(0, ISSUES_PER_ROW))
      : { line: row.line, value: this.#maker.make(values) };
  }

  /** For the values of a plain row. Gives nothing if the row needs a closer look. */
  readPlain(line: number, values: readonly unknown[]): Readable | undefined {
    let isEmpty = true;
    for (let column = 0; column < values.length; column++) {
      const value = values[column];
      if (typeof value === "object" && value instanceof BadCell) return undefined;
      if (value !== undefined) isEmpty = false;
    }
    if (isEmpty || isTotalLabel(values[0])) return undefined;
    this.#totals.add(values);
    return { line, value: this.#maker.make(values) };
  }

  /** With a cell too few or too many, the others may stand in the wrong columns. */
  #checkWidth(row: Row): Issue | undefined {
    const { cells } = row;
    const isShort = cells.length < this.#width;
    if (!isShort && widthOf(row) <= this.#columns.length) return undefined;
    const fix = isShort
      ? "Write a separator for each empty cell, and check that the file is whole."
      : "Put quotes around a cell that holds the separator, or set csv.separator.";
    return {
      field: this.#columns[cells.length]?.name ?? null,
      detail: `The row has ${plural(cells.length, "cell")} but needs ${this.#width}. ${fix}`,
    };
  }
}
keepShape(Table, [], 0);
