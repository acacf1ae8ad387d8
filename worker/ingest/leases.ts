// Layouts that this isolate may route events by for a few seconds, which keeps the Coordinator off their path.
import { LAYOUT_CACHE_MS, type Layout } from "../../shared/protocol/layout.ts";
import { type Groupings, NO_GROUPINGS } from "../../shared/routing/copy.ts";

const MOST_PIPELINES = 500;

/** What an isolate knows of one incarnation of a pipeline. Only plain data may be shared between requests. */
export interface Lease {
  layout: Layout;
  expiresAt: number;
  groupings: Groupings;
  /** The highest watermark of its committed requests, and when the next report may go, or is going. */
  watermark: number;
  reportAt: number;
  /** By subtask, the ids of requests that can never come again. The next batch tells it to forget them. */
  settled: string[][];
}

export class Leases {
  readonly #leases = new Map<string, Lease>();

  get(name: string): Lease | undefined {
    const lease = this.#leases.get(name);
    return lease && Date.now() < lease.expiresAt ? lease : undefined;
  }

  renew(layout: Layout, askedAt: number): Lease {
    const known = this.#leases.get(layout.name);
    const fresh = { layout, expiresAt: askedAt + LAYOUT_CACHE_MS };
    // Event time may have started afresh.
    if (known && known.layout.revision !== layout.revision) known.watermark = -Infinity;
    const lease =
      known?.layout.incarnation === layout.incarnation
        ? Object.assign(known, fresh)
        : { ...fresh, groupings: NO_GROUPINGS, watermark: -Infinity, reportAt: 0, settled: [] };
    this.#leases.delete(layout.name);
    this.#leases.set(layout.name, lease);
    if (this.#leases.size > MOST_PIPELINES) this.#leases.delete(this.#leases.keys().next().value as string);
    return lease;
  }

  forget(name: string): void {
    const lease = this.#leases.get(name);
    if (lease) lease.expiresAt = 0;
  }
}
