// Fills dist/ with what the package ships: the dashboard, and the source as JavaScript with its types.
import { execSync } from "node:child_process";
import { rmSync } from "node:fs";
import "./build-dashboard.js";

rmSync("dist/lib", { recursive: true, force: true });
// Checking types is left to `npm run typecheck`, so that unfinished work never makes `npm install` fail.
execSync("tsc --noEmit false --noCheck --declaration --rootDir . --outDir dist/lib", { stdio: "inherit" });
