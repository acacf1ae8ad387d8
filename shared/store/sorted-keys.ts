// A set of keys in order, kept as short sorted runs so that an insertion moves few of them.

const LONGEST_RUN = 256;

export class SortedKeys {
  readonly #runs: string[][] = [];

  /** The key must not be in the set already. */
  add(key: string): void {
    const at = Math.min(this.#runOf(key), this.#runs.length - 1);
    const run = this.#runs[at];
    if (!run) {
      this.#runs.push([key]);
      return;
    }
    run.splice(lowerBound(run, key), 0, key);
    if (run.length > LONGEST_RUN) this.#runs.splice(at + 1, 0, run.splice(LONGEST_RUN / 2));
  }

  delete(key: string): void {
    const at = this.#runOf(key);
    const run = this.#runs[at];
    if (!run) return;
    const index = lowerBound(run, key);
    if (run[index] === key) run.splice(index, 1);
    if (run.length === 0) this.#runs.splice(at, 1);
  }

  /** The lowest key that is at least `from`. */
  ceiling(from: string): string | undefined {
    const run = this.#runs[this.#runOf(from)];
    return run?.[lowerBound(run, from)];
  }

  /** The first run whose last key is at least `key`. */
  #runOf(key: string): number {
    let low = 0;
    let high = this.#runs.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const run = this.#runs[middle] as string[];
      if ((run[run.length - 1] as string) < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** Where `key` is in `sorted`, or would go. */
export function lowerBound(sorted: readonly string[], key: string): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as string) < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
