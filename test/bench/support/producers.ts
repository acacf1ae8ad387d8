// Producers that each keep one request in flight to a pipeline, and the contender that they make of it.
import { times } from "../../support/random.ts";

export const ndjson = (records) => Buffer.from(records.map((each) => `${JSON.stringify(each)}\n`).join(""));

export class Producers {
  #cpuSeconds;

  /** `bodyOf(producer, number)` is that producer's request with that number. */
  constructor(server, name, count, bodyOf, headersOf = () => ({})) {
    Object.assign(this, { server, name, bodyOf, headersOf });
    /** How many requests each has sent. */
    this.sent = times(count, () => 0);
  }

  /** Posts while `goesOn` says so, and gives the number of events. */
  async post(goesOn) {
    let events = 0;
    const produce = async (_, producer) => {
      while (goesOn(this.sent[producer])) {
        const body = this.bodyOf(producer, this.sent[producer]++);
        const answer = await this.server.call("POST", `${this.name}/events`, body, this.headersOf());
        if (answer.failed || answer.late || answer.duplicate) throw new Error(JSON.stringify(answer));
        events += answer.accepted;
      }
    };
    await Promise.all(this.sent.map(produce));
    return events;
  }

  /** The CPU time runs from the end of the last turn, so that work which was put off is counted too. */
  async timed(goesOn) {
    const cpuBefore = this.#cpuSeconds ?? this.server.cpuSeconds();
    const start = performance.now();
    const events = await this.post(goesOn);
    this.#cpuSeconds = this.server.cpuSeconds();
    return { events, seconds: (performance.now() - start) / 1000, cpuSeconds: this.#cpuSeconds - cpuBefore };
  }

  run(seconds) {
    const end = performance.now() + seconds * 1000;
    return this.timed(() => performance.now() < end);
  }
}
