// Workers, Durable Objects and R2 in one Node process, on a simulated clock, with faults at every step.
// The product's own code runs on it unchanged.
import * as builtIn from "../../shared/jobs/index.ts";
import { createApp } from "../../worker/index.ts";
import { Client } from "../support/client.ts";
import * as testJobs from "../support/jobs.ts";
import { MemoryBucket } from "./bucket.ts";
import { Clock, replace } from "./clock.ts";
import { SimulatedObject } from "./object.ts";

const NEVER = new Promise(() => {});

export class Platform {
  /** The chance of each fault, at each call. */
  faults = { lostCall: 0, lostAnswer: 0, slow: 0, eviction: 0, crash: 0, r2: 0 };
  /** How often each has struck. */
  struck = {};
  /** Called with the target's name, the method and the caller. Throwing loses the call. */
  intercept = undefined;
  objects = new Map();
  bucket = new MemoryBucket();
  logs = [];
  calls = 0;

  constructor(seed, jobs) {
    this.clock = new Clock(seed);
    this.random = this.clock.random;
    this.deploy(jobs);
    this.client = new Client((path, init) => this.#fetch(path, init));
  }

  /** Two isolates, each with its own caches. Every object starts again on the new code. */
  deploy(jobs = { ...builtIn, ...testJobs }) {
    this.apps = [createApp({ jobs }), createApp({ jobs })];
    for (const object of this.objects.values()) object.crash();
  }

  sleep(ms) {
    return this.clock.sleep(ms);
  }

  calm() {
    for (const fault in this.faults) this.faults[fault] = 0;
  }

  strikes(fault) {
    const struck = this.faults[fault] > 0 && this.random.chance(this.faults[fault]);
    if (struck) this.struck[fault] = (this.struck[fault] ?? 0) + 1;
    return struck;
  }

  object(name) {
    if (!this.objects.has(name)) this.objects.set(name, new SimulatedObject(this, name));
    return this.objects.get(name);
  }

  alarms() {
    return [...this.objects.values()].filter((object) => object.alarm).map((object) => object.name);
  }

  stored() {
    return [...this.objects.values()]
      .filter((object) => !object.storage.isEmpty)
      .map((object) => object.name);
  }

  /** The bindings of one run of a Worker or an object. Once `owner` has crashed, nothing reaches or leaves it. */
  bindings(owner) {
    const proxy = (call) =>
      new Proxy(
        {},
        {
          get:
            (_, method) =>
            (...args) =>
              call(method, structuredClone(args)),
        },
      );
    const namespace = {
      getByName: (name) =>
        proxy((method, args) =>
          this.#carry(owner, name, method, "lostCall", "lostAnswer", () =>
            this.object(name).call(method, args),
          ),
        ),
    };
    const CHECKPOINTS = proxy((method, args) =>
      this.#carry(owner, "R2", method, "r2", "r2", () => this.bucket[method](...args)),
    );
    return { COORDINATOR: namespace, SUBTASK: namespace, CHECKPOINTS, RULECAST_DEV: "true" };
  }

  async #carry(owner, target, method, lostCall, lostAnswer, deliver) {
    if (!owner.dead && this.strikes("crash")) owner.crash();
    if (owner.dead) return NEVER;
    this.calls++;
    const trip = (async () => {
      await this.#travel(lostCall);
      this.intercept?.(target, method, owner);
      const answer = await deliver();
      await this.#travel(lostAnswer);
      return answer;
    })();
    await trip.catch(() => {});
    if (!owner.dead && this.strikes("crash")) owner.crash();
    return owner.dead ? NEVER : trip;
  }

  async #travel(loss) {
    await this.sleep(this.strikes("slow") ? this.random.int(100, 3000) : this.random.int(1, 8));
    if (this.strikes(loss))
      throw Object.assign(new Error(`Injected ${loss}`), { retryable: this.random.chance(0.5) });
  }

  #fetch(path, init) {
    return new Promise((resolve, reject) => {
      const run = {
        dead: false,
        crash() {
          run.dead = true;
          reject(Object.assign(new Error("The Worker died"), { connectionLost: true }));
        },
      };
      const app = this.apps[init.headers["X-Test-Isolate"] ?? this.random.int(0, 1)];
      const request = new Request(`http://localhost${path}`, init);
      Promise.resolve(app.worker.fetch(request, this.bindings(run), { waitUntil() {} })).then(
        resolve,
        reject,
      );
    });
  }
}

export async function simulate(scenario, { seed = 1, jobs = undefined } = {}) {
  const platform = new Platform(seed, jobs);
  const restore = replace(console, "error", (line) => platform.logs.push(line));
  try {
    return await platform.clock.run(() => scenario(platform));
  } finally {
    restore();
    for (const object of platform.objects.values()) object.storage.database.close();
  }
}
