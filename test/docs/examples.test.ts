// Runs the `curl` examples of the README and the manual as printed, against `npm start`.
//
// A page's untitled `sh` blocks run in order, in a folder that holds its blocks titled with a file name.
// A block titled "answer" must be part of what the last command before it printed.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, it } from "vitest";
import { eventually } from "../support/client.ts";

const root = join(import.meta.dirname, "../..");
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`),
];
const textOf = (page) => readFileSync(join(root, page), "utf8");
const blocksOf = (page) =>
  [...textOf(page).matchAll(/^```(\w*)(?: title="(.+)")?\n([\s\S]*?)^```/gm)].map(
    ([, language, title, code]) => ({ language, title, code }),
  );
const isExample = ({ language, title, code }) => language === "sh" && !title && code.includes("curl ");

const scratch = mkdtempSync(join(tmpdir(), "rulecast-docs-"));
const started = { process: undefined, host: "" };

beforeAll(async () => {
  const flags = ["--port", "0", "--inspector-port", "0", "--persist-to", join(scratch, "storage")];
  started.process = spawn("npm", ["start", "--", ...flags], {
    cwd: root,
    detached: true,
    stdio: ["ignore", "pipe", "inherit"],
  });
  let printed = "";
  started.process.stdout.on("data", (data) => {
    printed += data;
  });
  started.host = await eventually(() => /listening on http:\/\/(127\.0\.0\.1:\d+)/.exec(printed)[1], 100_000);
});

afterAll(async () => {
  process.kill(-started.process.pid, "SIGTERM");
  await once(started.process, "close");
  rmSync(scratch, { recursive: true, force: true });
});

/** Gives what the block's last command printed. Any status but 2xx fails it. */
async function run(code, cwd) {
  const strictCurl =
    'curl() { command curl --silent --show-error --fail-with-body --noproxy "*" "$@" > last || { cat last >&2; return 1; }; }';
  const script = `set -e\n${strictCurl}\n${code.replaceAll("localhost:8787", started.host)}`;
  await promisify(execFile)("bash", ["-c", script], { cwd });
  return readFileSync(join(cwd, "last"), "utf8");
}

it.each(pages.filter((page) => blocksOf(page).some(isExample)))(
  "the examples in %s run as printed",
  async (page) => {
    const blocks = blocksOf(page);
    const folder = mkdtempSync(join(scratch, "page-"));
    for (const { title, code } of blocks) if (title?.includes(".")) writeFileSync(join(folder, title), code);
    let printed = "";
    for (const block of blocks) {
      if (isExample(block)) printed = await run(block.code, folder);
      if (block.title === "answer") expect(JSON.parse(printed)).toMatchObject(JSON.parse(block.code));
    }
    expect(printed).not.toBe("");
  },
);

it.each(pages)("the links in %s lead somewhere", (page) => {
  const anchorsOf = (target) =>
    [...textOf(target).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
