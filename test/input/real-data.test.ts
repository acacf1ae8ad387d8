// A public data set, posted byte for byte. The others are in test/rules/known-answers.test.ts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { useServer } from "../support/server.ts";

const folder = process.env.RULECAST_DATA;
const file = (path: string) => readFileSync(join(folder, path));

describe.skipIf(!folder)(folder ? "real files" : "real files (set RULECAST_DATA to their folder)", () => {
  const server = useServer();

  it("a machine's temperature", async () => {
    const readings = file("nab/machine_temperature_system_failure.csv");
    const pipeline = await server.create({ job: "rules" });
    await pipeline.rules({ id: "jump", type: "change", when: "math.abs(event.value - previous.value) > 5" });
    expect(await pipeline.events(readings)).toMatchObject({ accepted: 22_695, failed: 0 });
    const alerts = await pipeline.values();
    expect(alerts).toHaveLength(25);
    expect(alerts[0].events[1].value).toBe(69.65282771);

    const timed = await server.create({ job: "rules", time: { field: "timestamp" } });
    expect(await timed.events(readings)).toMatchObject({ late: 11, failed: 0 });
  });
});
