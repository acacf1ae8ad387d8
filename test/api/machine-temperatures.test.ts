// Real readings through the `temperature` job, against answers that were computed apart from the product.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { useServer } from "../support/server.ts";

const folder = process.env.RULECAST_DATA;

describe.skipIf(!folder)(
  `a machine's temperatures${folder ? "" : " (set RULECAST_DATA to their folder)"}`,
  () => {
    const server = useServer();

    it("give 25 alerts at threshold 5, and 11 late events", async () => {
      const [, ...rows] = readFileSync(join(folder, "nab/machine_temperature_system_failure.csv"), "utf8")
        .trim()
        .split("\n");
      const csv = ["id,timestamp,temperature", ...rows.map((row) => `machine,${row}`)].join("\n");
      const pipeline = await server.create({ job: "temperature", time: { field: "timestamp" } });
      await pipeline.rules({ id: "machine", threshold: 5 });
      expect(await pipeline.events(csv)).toEqual({ accepted: 22_695, late: 11, failed: 0, duplicate: false });
      const alerts = await pipeline.values();
      expect([alerts.length, alerts[0].temperature, (await pipeline.values("late")).length]).toEqual([
        25, 69.65282771, 11,
      ]);
    });
  },
);
