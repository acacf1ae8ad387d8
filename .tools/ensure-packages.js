// Lets `npm start` and `npm test` work alone on a fresh clone. Runs on any Node from 20.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/.package-lock.json")) execSync("npm ci --include=dev", { stdio: "inherit" });
