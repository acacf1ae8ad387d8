// Sums Vitest's JSON reports into one closing line.
import { readFileSync } from "node:fs";

const reports = process.argv.slice(2).map((file) => JSON.parse(readFileSync(file, "utf8")));
const sum = (count) => reports.reduce((total, report) => total + count(report), 0);
// A file that fails outside any test, on loading say, has no failed test to show for it.
const brokenFiles = (report) =>
  report.testResults.filter(
    (file) => file.status === "failed" && !file.assertionResults.some((test) => test.status === "failed"),
  ).length;

const skipped = sum((report) => report.numPendingTests);
if (skipped > 0) console.log(`Skipped: ${skipped}`);
console.log(
  `${sum((report) => report.numPassedTests)} passed, ${sum((report) => report.numFailedTests + brokenFiles(report))} failed`,
);
