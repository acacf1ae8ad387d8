// Counts what an object's SQL statements cost, from SQLite's own counters.

export function newSqlCounts() {
  return { rows: 0, rowsRead: 0, bytes: 0, largestRow: 0 };
}

function bytesOf(values) {
  const encoded = values.map((value) =>
    value instanceof Uint8Array ? value : new TextEncoder().encode(value ?? ""),
  );
  return encoded.reduce((sum, { length }) => sum + length, 0);
}

/** Adds every statement to `counts`, whose `rows` are those written. */
export function meterSql(sql, counts = newSqlCounts()) {
  const exec = sql.exec.bind(sql);
  sql.exec = (query, ...values) => {
    const cursor = exec(query, ...values);
    // A cursor's counts grow as it is read.
    const rows = cursor.toArray();
    const bytes = /^\s*(INSERT|UPDATE)/.test(query) ? bytesOf(values) : 0;
    counts.rows += cursor.rowsWritten;
    counts.rowsRead += cursor.rowsRead;
    counts.bytes += bytes;
    counts.largestRow = Math.max(counts.largestRow, bytes);
    return { toArray: () => rows, one: () => rows[0] };
  };
  return counts;
}
