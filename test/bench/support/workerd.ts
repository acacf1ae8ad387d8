// One contender's own workerd process: a lean HTTP client to its direct socket, and what the process has used.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { Agent, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startWorkerd } from "../../support/miniflare.ts";
import { Inspector } from "./inspector.ts";

const TOKEN = "bench";
const TICKS_A_SECOND = 100;

export const MAIN = "worker/main.ts";
export const METERED = "test/bench/workers/metered.ts";
export const HAND_WRITTEN = { limit: "test/bench/workers/limit.ts", naive: "test/bench/workers/naive.ts" };
export const CHECKPOINT_EACH_TURN = { checkpoints: { every: "15s" } };

export class Workerd {
  token = TOKEN;
  #agent = new Agent({ keepAlive: true });
  #storage = mkdtempSync(join(tmpdir(), "rulecast-"));
  #launch;

  /**
   * The inspector slows workerd a little, so it is there only for measuring the heap or taking a profile.
   * A busy pipeline is not evicted, so by default neither is one that only waits for its turn.
   */
  static async start(entry, { inspect = false, keepAwake = true, bucketDelayMs = 0 } = {}) {
    const server = new Workerd();
    const options = inspect ? { inspectorPort: 0 } : {};
    const vars = { API_TOKEN: TOKEN };
    server.#launch = async () => {
      Object.assign(
        server,
        await startWorkerd({ entry, storage: server.#storage, vars, keepAwake, bucketDelayMs, options }),
      );
      if (inspect) server.inspector = await Inspector.connect(server.miniflare, entry);
    };
    await server.#launch();
    return server;
  }

  /** A new process, on the same storage. */
  async restart() {
    await this.#stop();
    await this.#launch();
  }

  /** Evicts every subtask that is running. It needs `keepAwake: false`. */
  async evict() {
    for (const id of await this.miniflare.listDurableObjectIds("Subtask")) {
      await this.miniflare.unsafeEvictDurableObject("rulecast", "Subtask", { id }).catch((error) => {
        if (!/not currently running/.test(error.message)) throw error;
      });
    }
  }

  /** Gives the JSON of an answer that must be a success. `path` follows /v1/pipelines/. */
  call(method, path, body?, headers = {}) {
    return new Promise((resolve, reject) => {
      const options = {
        method,
        agent: this.#agent,
        headers: { Authorization: `Bearer ${TOKEN}`, ...headers },
      };
      const sent = request(`${this.url}/v1/pipelines/${path}`, options, (response) => {
        const chunks = [];
        response.on("data", (chunk) => chunks.push(chunk));
        response.on("end", () => {
          const text = Buffer.concat(chunks).toString();
          if (response.statusCode < 300) resolve(JSON.parse(text));
          else reject(new Error(`${method} ${path}: ${response.statusCode} ${text}`));
        });
      });
      // workerd may close an idle connection just as a request takes it, and has then read nothing.
      const isStale = (error) => sent.reusedSocket && ["ECONNRESET", "EPIPE"].includes(error.code);
      sent.on("error", (error) =>
        isStale(error) ? resolve(this.call(method, path, body, headers)) : reject(error),
      );
      sent.end(body?.constructor === Object ? JSON.stringify(body) : body);
    });
  }

  /** The values of all of a pipeline's outputs. */
  async *outputs(name) {
    for (let page = { more: true, cursor: "" }; page.more; ) {
      page = await this.call("GET", `${name}/outputs?tag=*&limit=10000&cursor=${page.cursor}`);
      yield* page.outputs.map(({ value }) => value);
    }
  }

  /** The sum of one of the counts that each of a pipeline's subtasks keeps. */
  async total(name, count) {
    const { subtasks } = await this.call("GET", name);
    return subtasks.reduce((sum, subtask) => sum + subtask[count], 0);
  }

  heapMib() {
    return this.inspector.heapMib();
  }

  cpuSeconds() {
    return cpuSecondsOf(this.pid);
  }

  async #stop() {
    this.#agent.destroy();
    this.inspector?.close();
    await this.miniflare.dispose();
  }

  async [Symbol.asyncDispose]() {
    await this.#stop();
    rmSync(this.#storage, { recursive: true, force: true });
  }
}

/** User and system time of all the process's threads, from Linux's own count. */
export function cpuSecondsOf(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11);
  return (Number(user) + Number(system)) / TICKS_A_SECOND;
}
