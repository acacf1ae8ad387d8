// An object's SQLite database: its tables, its format version, and failures that cannot be mistaken for a job's.
import { KIB } from "../../shared/api/limits.ts";
import { messageOf } from "../../shared/protocol/problem.ts";
import { StorageError } from "../../shared/store/store.ts";

const DATABASE_FORMAT = 2;

/** Pages are large, and a `WITHOUT ROWID` table reads a whole row to compare its key. Hence the index. */
const SCHEMA = `
  CREATE TABLE meta (
    format INTEGER NOT NULL, lap INTEGER NOT NULL, generation INTEGER NOT NULL, snapshot INTEGER NOT NULL);
  CREATE TABLE log (id INTEGER PRIMARY KEY, lap INTEGER NOT NULL, lines TEXT NOT NULL);
  CREATE TABLE pages (start TEXT NOT NULL UNIQUE, generation INTEGER NOT NULL, lines TEXT NOT NULL);
  CREATE TABLE kept (start TEXT NOT NULL UNIQUE, lines TEXT NOT NULL);
  INSERT INTO meta VALUES (1, 0, 0, 0);
`;

/** Entries stay as they are. Format 2 has further kinds of them, which the first release would misread. */
const FROM_FORMAT_1 = `
  CREATE TABLE changes (
    id INTEGER PRIMARY KEY, run INTEGER NOT NULL, first TEXT NOT NULL, last TEXT NOT NULL,
    length INTEGER NOT NULL, lines TEXT NOT NULL);
  ALTER TABLE meta ADD COLUMN growth INTEGER;
  UPDATE meta SET format = 2;
`;

export type Storage = Pick<DurableObjectStorage, "sql" | "transactionSync">;

const encoder = new TextEncoder();
const encoded = new Uint8Array(128 * KIB);

/**
 * A text for `CAST(? AS TEXT)`, good until the next call. Left to encode a text itself, workerd's SQLite takes
 * four times as long once a single character is not ASCII.
 */
export function asUtf8(text: string): SqlStorageValue {
  if (3 * text.length > encoded.length) return text;
  const { written } = encoder.encodeInto(text, encoded);
  return encoded.subarray(0, written) as unknown as ArrayBuffer; // The platform's types leave out views.
}

export class Database {
  readonly #storage: Storage;
  #failure: StorageError | undefined;

  /** Asking creates nothing, so a call to a name that was never used leaves no storage behind. */
  static exists(storage: Storage): boolean {
    return storage.sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'meta'").toArray().length > 0;
  }

  constructor(storage: Storage) {
    this.#storage = storage;
    if (!Database.exists(storage)) storage.transactionSync(() => storage.sql.exec(SCHEMA));
    const [meta] = this.query<{ format: number }>("SELECT format FROM meta");
    if (meta?.format === 1) storage.transactionSync(() => storage.sql.exec(FROM_FORMAT_1));
    else if (meta?.format !== DATABASE_FORMAT) {
      const found = `This object's storage has format ${meta?.format}`;
      throw new StorageError(
        `${found}, and this release reads format ${DATABASE_FORMAT}. Deploy a newer one.`,
      );
    }
  }

  query<Row extends Record<string, SqlStorageValue>>(sql: string, ...values: SqlStorageValue[]): Row[] {
    try {
      return this.#storage.sql.exec<Row>(sql, ...values).toArray();
    } catch (cause) {
      this.#failure = new StorageError(`Storage failed: ${messageOf(cause)}`, { cause });
      throw this.#failure;
    }
  }

  transaction<T>(work: () => T): T {
    this.#failure = undefined;
    return this.#storage.transactionSync(() => {
      const result = work();
      if (this.#failure) throw this.#failure; // A job's own catch may have swallowed it.
      return result;
    });
  }
}
