// Lets `npm start` and `npm test` work alone, on a fresh clone or after a pull. Runs on any Node from 20.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const packagesIn = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {});

const installed = packagesIn("node_modules/.package-lock.json");
// Optional packages are those for other platforms.
const lacking = Object.entries(packagesIn("package-lock.json")).some(
  ([path, { version, optional }]) => path !== "" && !optional && installed[path]?.version !== version,
);
if (lacking) execSync("npm ci --include=dev", { stdio: "inherit" });
