// Event time on a pipeline whose settings change after it has run.
import { expect, it } from "vitest";
import { times } from "../support/random.ts";
import { simulate } from "./platform.ts";

const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3600_000];
const T = 1e12;
const time = { field: "t" };
const ONE_ISOLATE = { "X-Test-Isolate": "0" };

const gainTime = {
  "a PUT": async (_, pipeline) => {
    await pipeline.ok("PUT", "", { time });
    return pipeline;
  },
  "a restore": async (platform, pipeline) => {
    await pipeline.ok("POST", "/checkpoints");
    return platform.client.create({ time, restoreFrom: { pipeline: pipeline.name, checkpoint: "latest" } });
  },
};

it.each(Object.keys(gainTime))("spreads a past watermark, and then sleeps, after %s gave it time", (how) =>
  simulate(async (platform) => {
    const byClock = await platform.client.create({ job: "probe" });
    await byClock.rules({});
    const pipeline = await gainTime[how](platform, byClock);
    await pipeline.events({ key: "a", t: T });
    await platform.sleep(20 * SECOND);
    const watermarks = (await pipeline.get()).subtasks.map(({ watermark }) => watermark);
    expect([watermarks, platform.alarms()]).toEqual([times(4, () => T - 1), []]);
  }),
);

it("starts event time afresh when the setting is removed and given again", () =>
  simulate(async (platform) => {
    const pipeline = await platform.client.create({ job: "probe", time });
    await pipeline.events({ key: "a", t: T + HOUR }, ONE_ISOLATE);
    await platform.sleep(MINUTE);
    await pipeline.ok("PUT", "", { time: null });
    await pipeline.ok("PUT", "", { time });
    expect(await pipeline.events({ key: "a", t: T }, ONE_ISOLATE)).toMatchObject({ late: 0 });
    await platform.sleep(MINUTE);
    expect((await pipeline.get()).watermark).toBe(T - 1);
  }));

it.each([
  ["PUT", "", { retention: "2d" }],
  ["POST", "/watermark", { time: T + MINUTE }],
])("keeps the time that idleness has added through %s ~%s", (method, path, body) =>
  simulate(async (platform) => {
    const pipeline = await platform.client.create({ job: "probe", time: { ...time, idleAfter: "1m" } });
    await pipeline.events({ key: "a", t: T, at: T + HOUR, quiet: true });
    await platform.sleep(50 * MINUTE);
    const { watermark } = await pipeline.get();
    expect((await pipeline.ok(method, path, body)).watermark).toBeGreaterThanOrEqual(watermark);
    await platform.sleep(13 * MINUTE);
    expect(await pipeline.values()).toEqual([{ key: "a", timer: T + HOUR }]);
  }),
);
