// Bundles the dashboard into dist/dashboard.js: its files as text in a module, which needs no asset binding.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = dirname(dirname(fileURLToPath(import.meta.url)));
const page = join(root, "worker/dashboard/page");
const target = join(root, "dist/dashboard.js");
const TYPES = { ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: ["main.tsx", "styles/main.css", "icon.svg"].map((file) => join(page, file)),
  entryNames: "[name]",
  outdir: "assets",
  loader: { ".svg": "copy" },
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome120", "firefox120", "safari17.4"],
  mainFields: ["browser", "module", "main"],
  write: false,
  metafile: true,
});

/** The libraries' licences ask that they travel with the code. */
function licences() {
  const folders = Object.keys(metafile.inputs).flatMap((input) => /.*node_modules\/[^/]+/.exec(input) ?? []);
  const texts = [...new Set(folders)].map((folder) => {
    const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${basename(folder)}\n\n${readFileSync(join(root, folder, file), "utf8")}`;
  });
  return `/*!\n${texts.join("\n\n")}*/\n`;
}

let html = readFileSync(join(page, "index.html"), "utf8");
const assets = {};
for (const { path, text } of outputFiles) {
  const body = extname(path) === ".js" ? text + licences() : text;
  const name = `${createHash("sha256").update(body).digest("hex").slice(0, 12)}-${basename(path)}`;
  assets[name] = { type: TYPES[extname(path)], body };
  html = html.replaceAll(`/assets/${basename(path)}`, `/assets/${name}`);
}

// A server may be reading or watching the file, so it changes in one step, and only if it must.
const source = `export const html = ${JSON.stringify(html)};\nexport const assets = ${JSON.stringify(assets)};\n`;
if (!existsSync(target) || readFileSync(target, "utf8") !== source) {
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(`${target}.${process.pid}`, source);
  renameSync(`${target}.${process.pid}`, target);
}
