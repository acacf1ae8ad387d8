// Rows written are most of the bill. Requests go one at a time here, so that none shares a commit.
import { expect, it } from "vitest";
import { Sensors } from "../bench/support/sensors.ts";
import { usageOf } from "../bench/support/usage.ts";
import { METERED, Workerd } from "../bench/support/workerd.ts";

// Each run is long enough for a fold, which the rows beyond one for each request show.
it.each([
  { perRequest: 1000, before: 60, requests: 120, most: 0.003 },
  { perRequest: 1, before: 200, requests: 1900, most: 1.1 },
  { perRequest: 1000, before: 60, requests: 60, most: 0.01, history: "1d" },
])(
  "writes at most $most rows an event, at $perRequest to a request",
  async ({ perRequest, most, history, ...run }) => {
    await using server = await Workerd.start(METERED);
    const sensors = new Sensors({
      producers: 1,
      perRequest,
      events: perRequest * (run.before + run.requests),
    });
    const producers = await sensors.on(server, { parallelism: 1, history, checkpoints: { every: null } });
    const { rows, events, requests } = await usageOf(producers, run);
    expect(rows).toBeGreaterThan(requests + 10);
    expect(rows / events).toBeLessThanOrEqual(most);
  },
);
