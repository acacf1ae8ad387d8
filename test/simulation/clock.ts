// Simulated time and randomness. With one seed, everything happens in one order, and no test ever waits.
import { createHash } from "node:crypto";
import { setImmediate as settle } from "node:timers/promises";
import { seededRandom } from "../support/random.ts";

export class Clock {
  now = Date.UTC(2026, 0, 1);
  #tasks = [];

  constructor(seed) {
    this.random = seededRandom(seed);
  }

  after(ms, run) {
    const task = { at: this.now + Math.max(0, Math.ceil(ms)), run };
    this.#tasks.splice(this.#tasks.findLastIndex((other) => other.at <= task.at) + 1, 0, task);
    return task;
  }

  cancel(task) {
    this.#tasks = this.#tasks.filter((other) => other !== task);
  }

  sleep(ms) {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Runs `scenario` with the globals that tell time or roll dice replaced. */
  async run(scenario) {
    const hex = () => this.random.int(0, 15).toString(16);
    const restore = [
      replace(Date, "now", () => this.now),
      replace(Math, "random", () => this.random.fraction()),
      replace(globalThis, "setTimeout", (run, ms = 0) => this.after(ms, run)),
      replace(globalThis, "clearTimeout", (task) => this.cancel(task)),
      replace(crypto, "randomUUID", () => "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replaceAll("x", hex)),
      // The real one finishes on another thread, at a moment of its own.
      replace(
        crypto.subtle,
        "digest",
        async (_, data) => Uint8Array.from(createHash("sha256").update(data).digest()).buffer,
      ),
    ];
    let done = false;
    const result = scenario().finally(() => {
      done = true;
    });
    result.catch(() => {});
    try {
      for (let steps = 0; ; steps++) {
        await settle();
        if (done) return await result;
        const task = this.#tasks.shift();
        if (!task || steps > 2_000_000)
          throw new Error(task ? "The scenario never ends." : "The scenario is stuck.");
        this.now = task.at;
        task.run();
      }
    } finally {
      for (const undo of restore) undo();
    }
  }
}

export function replace(object, name, value) {
  const original = object[name];
  object[name] = value;
  return () => {
    object[name] = original;
  };
}
