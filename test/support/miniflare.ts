// Starts a Worker on real workerd, with the bindings of wrangler.toml and its storage on disk.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

const root = join(import.meta.dirname, "../..");
const compatibilityDate = /compatibility_date = "(.+)"/.exec(
  readFileSync(join(root, "wrangler.toml"), "utf8"),
)[1];
const bundles = new Map();

async function bundle(entry) {
  await import("../../.tools/build-dashboard.js"); // Benchmarks run outside Vitest and its setup.
  const { outputFiles } = await build({
    entryPoints: [join(root, entry)],
    bundle: true,
    write: false,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*"],
  });
  return outputFiles[0].text;
}

function workerdChildren() {
  try {
    return execFileSync("pgrep", ["-P", String(process.pid), "workerd"], { encoding: "utf8" })
      .trim()
      .split("\n");
  } catch {
    return [];
  }
}

/** `url` is a direct socket to workerd, and `pid` its process. `options` are further Miniflare options. */
export async function startWorkerd({ entry, storage, vars = {}, options = {} }) {
  if (!bundles.has(entry)) bundles.set(entry, bundle(entry));
  const script = await bundles.get(entry);
  const others = workerdChildren();
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      name: "rulecast",
      modules: true,
      script,
      compatibilityDate,
      cf: false,
      bindings: vars,
      durableObjects: {
        COORDINATOR: { className: "Coordinator", useSQLite: true },
        SUBTASK: { className: "Subtask", useSQLite: true },
      },
      r2Buckets: ["CHECKPOINTS"],
      resourcePersistencePath: storage,
      unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
      ...options,
    }),
  );
  const url = (await miniflare.unsafeGetDirectURL()).origin;
  return { miniflare, url, pid: Number(workerdChildren().find((pid) => !others.includes(pid))) };
}
