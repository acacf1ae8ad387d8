// workerd's inspector: the size of the heap, and where the processor's time goes.
import { MIB } from "../../../shared/api/limits.ts";
import { sourceMapOf } from "../../support/miniflare.ts";
import { printProfile } from "./profile.ts";

export class Inspector {
  #socket;
  #entry;
  #waiting = new Map();
  #sent = 0;

  static async connect(miniflare, entry) {
    const { host } = await miniflare.getInspectorURL();
    const socket = new WebSocket(`ws://${host}/core:user:rulecast`);
    await new Promise((onopen, onerror) => Object.assign(socket, { onopen, onerror }));
    return new Inspector(socket, entry);
  }

  constructor(socket, entry) {
    this.#entry = entry;
    this.#socket = socket;
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      this.#waiting.get(message.id)?.(message);
      this.#waiting.delete(message.id);
    };
  }

  /**
   * What is alive in the isolate, buffers included. The commands go together, so that a busy isolate makes no
   * garbage between the collection and the reading. `collectGarbage` would only plan one for later, whereas asking
   * for a sampling profile collects at once. It is asked twice, since buffers are freed a collection late.
   */
  async heapMib() {
    const [, , , { usedSize, backingStorageSize }] = await Promise.all([
      this.#send("HeapProfiler.startSampling", { samplingInterval: 1024 * MIB }),
      this.#send("HeapProfiler.getSamplingProfile"),
      this.#send("HeapProfiler.stopSampling"),
      this.#send("Runtime.getHeapUsage"),
    ]);
    return (usedSize + backingStorageSize) / MIB;
  }

  /** Prints where the time went during `work`. */
  async profile(work) {
    await this.#send("Profiler.enable");
    await this.#send("Profiler.setSamplingInterval", { interval: 500 });
    await this.#send("Profiler.start");
    await work();
    const { profile } = await this.#send("Profiler.stop");
    printProfile(profile, await sourceMapOf(this.#entry));
  }

  close() {
    this.#socket.close();
  }

  async #send(method, params = {}) {
    const id = ++this.#sent;
    this.#socket.send(JSON.stringify({ id, method, params }));
    const { result, error } = await new Promise((resolve) => this.#waiting.set(id, resolve));
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }
}
