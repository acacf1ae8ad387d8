// The outputs that the running commit has added, in order. They wait outside the overlay, since many never need it.
import { OUTPUTS } from "../../shared/store/sections.ts";
import { type Entry, endOf } from "../../shared/store/store.ts";
import { CHANGE_OVERHEAD } from "./overlay.ts";

const END = endOf(OUTPUTS);

export class NewOutputs {
  /** Of their values. */
  length = 0;
  readonly #entries: Entry[] = [];

  /** As the overlay would count them. */
  get bytes(): number {
    return this.length + this.#entries.length * CHANGE_OVERHEAD;
  }

  /** False, with nothing done, unless the key is above theirs and above `highest`. */
  add(key: string, value: string, highest: string): boolean {
    if (key <= (this.#entries.at(-1)?.[0] ?? highest)) return false;
    this.#entries.push([key, value]);
    this.length += value.length;
    return true;
  }

  /** Whether it is the key of an output, and not below the first of these. */
  mayHave(key: string): boolean {
    return this.length > 0 && key[0] === OUTPUTS && key >= (this.#entries[0] as Entry)[0];
  }

  mayLieIn(from: string, to: string): boolean {
    return this.length > 0 && from < END && to > (this.#entries[0] as Entry)[0];
  }

  take(): Entry[] {
    this.length = 0;
    return this.#entries.splice(0);
  }
}
