// Saves and loads what a release stored: its objects' databases and its R2 files.
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { onTestFinished } from "vitest";
import { SqliteStorage } from "../simulation/sqlite-storage.ts";

export const FIXTURES = join(import.meta.dirname, "../fixtures");

/** It refuses a folder that exists: a released fixture is never written again. */
export function save(platform, folder) {
  mkdirSync(folder);
  const place = (path) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    return join(folder, path);
  };
  for (const name of platform.stored()) {
    platform
      .object(name)
      .storage.database.prepare("VACUUM INTO ?")
      .run(place(`objects/${name.replaceAll("/", "+")}.sqlite`));
  }
  for (const [key, { bytes }] of platform.bucket.files) writeFileSync(place(`r2/${key}`), bytes);
}

export function loadBucket(platform, folder) {
  const root = join(folder, "r2");
  for (const entry of readdirSync(root, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile()) platform.bucket.put(relative(root, path), readFileSync(path));
  }
}

export function loadObjects(platform, folder) {
  const scratch = mkdtempSync(join(tmpdir(), "rulecast-"));
  onTestFinished(() => rmSync(scratch, { recursive: true }));
  for (const file of readdirSync(join(folder, "objects"))) {
    copyFileSync(join(folder, "objects", file), join(scratch, file));
    platform.object(file.replace(".sqlite", "").replaceAll("+", "/")).storage = new SqliteStorage(
      join(scratch, file),
    );
  }
}
