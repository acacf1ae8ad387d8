// Gets real Flink's answers: live from a Java program in java/, or from the recording of such a run.
//
// A comparison is a class whose `main` calls `Scenarios.serve`, and a test file that calls one of the two
// functions here. Vitest's mode picks the source: `npm run test:flink` is "live", `npm run record:flink`
// is "record", and anything else reads recorded/.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect } from "vitest";

export interface Comparison<Scenario, Answer> {
  /** Names the file in recorded/. */
  name: string;
  /** The Java class to run. */
  program: string;
  scenarios: Scenario[];
  /** Puts what Flink leaves unordered into one order. It is applied to the answers of both. */
  canonical?: (answer: Answer) => Answer;
}

const HERE = import.meta.dirname;
const MODE = import.meta.env.MODE;
const LIVE = MODE === "live" || MODE === "record";
const RENEW = "Run `npm run record:flink`.";

/** For many scenarios. Only a digest of each answer is recorded; a live run shows a difference in full. */
export function expectAgreement<Scenario, Answer>(
  comparison: Comparison<Scenario, Answer>,
  ours: Answer[],
): void {
  const live = LIVE ? askFlink(comparison) : undefined;
  const digests = recorded(comparison, live?.map(digest));
  expect(ours).toHaveLength(digests.length);
  for (const [index, answer] of ours.map((each) => comparison.canonical?.(each) ?? each).entries()) {
    if (digest(answer) === digests[index]) continue;
    if (live)
      expect(answer, `Scenario ${index}: ${JSON.stringify(comparison.scenarios[index])}`).toEqual(
        live[index],
      );
    expect.fail(`Scenario ${index} differs from Flink. \`npm run test:flink\` shows how.`);
  }
}

/** For a few scenarios, whose answers are recorded whole. */
export function flinkAnswers<Scenario, Answer>(comparison: Comparison<Scenario, Answer>): Answer[] {
  return recorded(comparison, LIVE ? askFlink(comparison) : undefined);
}

function askFlink<Scenario, Answer>({
  program,
  scenarios,
  canonical,
}: Comparison<Scenario, Answer>): Answer[] {
  const classpath = [join(HERE, "target/classes"), readFileSync(join(HERE, "target/classpath"), "utf8")];
  const output = execFileSync(
    "java",
    ["-XX:TieredStopAtLevel=1", "-cp", classpath.join(delimiter), program],
    {
      input: scenarios.map((scenario) => JSON.stringify(scenario)).join("\n"),
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    },
  );
  const answers = output
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  return canonical ? answers.map((answer) => canonical(answer)) : answers;
}

/** The file's first line is a digest of the scenarios; each further line is one answer. */
function recorded<T>(
  { name, scenarios }: { name: string; scenarios: unknown[] },
  live: T[] | undefined,
): T[] {
  const file = join(HERE, `recorded/${name}.ndjson`);
  const header = { scenarios: digest(scenarios) };
  if (MODE === "record")
    writeFileSync(file, [header, ...(live ?? [])].map((line) => `${JSON.stringify(line)}\n`).join(""));
  const [madeFor, ...answers] = readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(madeFor, `The scenarios have changed since they were recorded. ${RENEW}`).toEqual(header);
  expect(answers).toHaveLength(scenarios.length);
  if (live) expect(answers, `The recording is not what Flink answers now. ${RENEW}`).toEqual(live);
  return answers;
}

function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("base64url").slice(0, 12);
}
