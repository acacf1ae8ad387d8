// Settles whether 1,234 is a little over one or over a thousand, by the file's other numbers.
import { type DecimalMark, plainNumber } from "./numbers.ts";
import type { Row } from "./rows.ts";

const SAMPLE_CELLS = 200_000;

/** Gives the mark of a column, or else of the whole file. It reads `rows` only if it is ever asked. */
export function createMarkFinder(rows: Iterable<Row>): (column: number) => DecimalMark | undefined {
  let columns: Map<number, Set<DecimalMark>> | undefined;
  let file: Set<DecimalMark> | undefined;
  return (column) => {
    columns ??= marksByColumn(rows);
    file ??= new Set([...columns.values()].flatMap((marks) => [...marks]));
    const [mark, other] = columns.get(column) ?? file;
    return other ? undefined : mark;
  };
}

function marksByColumn(rows: Iterable<Row>): Map<number, Set<DecimalMark>> {
  const columns = new Map<number, Set<DecimalMark>>();
  let count = 0;
  for (const { cells } of rows) {
    if (count > SAMPLE_CELLS) break;
    count += cells.length;
    for (const [column, cell] of cells.entries()) {
      const mark = markShownBy(cell);
      if (mark) columns.set(column, (columns.get(column) ?? new Set<DecimalMark>()).add(mark));
    }
  }
  return columns;
}

/** Only a number with a fraction is evidence: 10.200.100.101 may be an address. */
function markShownBy(cell: string): DecimalMark | undefined {
  if (!/\d[.,]\d/.test(cell)) return undefined;
  const point = plainNumber(cell, ".");
  const comma = plainNumber(cell, ",");
  if (point?.includes(".") && comma === undefined) return ".";
  return comma?.includes(".") && point === undefined ? "," : undefined;
}
