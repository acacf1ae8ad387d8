// Flink as a contender: one JVM, which runs a job for each turn. Its side is test/flink/java/rulecast/bench/.
import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";

const TARGET = join(import.meta.dirname, "../../flink/target");
/** The collector that is best for throughput, and a heap that never has to grow. */
const JVM_FLAGS = ["-XX:+UseParallelGC", "-Xms2g", "-Xmx2g"];
const FIRST_REQUESTS = 250;

export class Flink {
  #folder = mkdtempSync(join(tmpdir(), "rulecast-"));
  #sensors;
  #java;
  #answers;

  constructor(sensors) {
    execSync("npm run --silent build:flink", { stdio: "inherit" });
    const workload = { rules: sensors.rules, bodies: sensors.bodies.map((own) => own.map(String)) };
    writeFileSync(join(this.#folder, "workload.json"), JSON.stringify(workload));
    const classpath = [join(TARGET, "classes"), readFileSync(join(TARGET, "classpath"), "utf8")];
    const program = ["-cp", classpath.join(delimiter), "rulecast.bench.Main", this.#folder];
    this.#sensors = sensors;
    this.#java = spawn("java", [...JVM_FLAGS, ...program], { stdio: ["pipe", "pipe", "inherit"] });
    this.#answers = createInterface({ input: this.#java.stdout })[Symbol.asyncIterator]();
  }

  /** A job's input is bounded, so each turn is sized by the rate of the one before. */
  on(backend) {
    let requestsASecond = 0;
    return {
      warmUpTurns: 3,
      run: async (seconds) => {
        const requests = Math.ceil(requestsASecond * seconds) || FIRST_REQUESTS;
        this.#java.stdin.write(`${JSON.stringify({ backend, requests })}\n`);
        const { done, value } = await this.#answers.next();
        if (done) throw new Error("Flink stopped.");
        const { alerts, ...turn } = JSON.parse(value);
        const sent = this.#sensors.bodies.map(() => requests);
        this.#sensors.check(sent, alerts);
        requestsASecond = requests / turn.seconds;
        return { ...turn, events: sent.length * requests * this.#sensors.perRequest };
      },
    };
  }

  async [Symbol.asyncDispose]() {
    if (this.#java.kill()) await once(this.#java, "exit");
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
