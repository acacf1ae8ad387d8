// Public data sets, posted byte for byte, against answers that were computed apart from the product.
import { readdirSync, readFileSync } from "node:fs";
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

  it("an office's temperature", async () => {
    const pipeline = await server.create({ job: "rules", time: { field: "timestamp" } });
    await pipeline.rules({ id: "silent", type: "absence", within: "1h" });
    await pipeline.events(file("nab/ambient_temperature_system_failure.csv"));
    const { outputs } = await pipeline.read();
    expect(outputs).toHaveLength(10);
    expect(outputs[0].timestamp).toBe(Date.UTC(2013, 6, 28, 2));
    await pipeline.ok("POST", "/watermark", { time: Date.UTC(2020, 0) });
    expect(await pipeline.values()).toHaveLength(11);
  });

  it("a shop's invoices", async () => {
    const pipeline = await server.create({ job: "rules", time: { field: "InvoiceDate" } });
    const amount = "event.Quantity * event.UnitPrice";
    await pipeline.rules([
      { id: "large", type: "match", when: `${amount} > 1000` },
      {
        id: "spree",
        type: "window",
        by: ["CustomerID"],
        over: "1h",
        aggregates: { spent: `sum(${amount})` },
        when: "spent > 5000",
        cooldown: "1h",
      },
      {
        id: "return",
        type: "sequence",
        by: ["CustomerID", "StockCode"],
        within: "1d",
        steps: [{ as: "sale", when: "event.Quantity > 0" }, { when: "event.Quantity == -sale.Quantity" }],
      },
    ]);
    let accepted = 0;
    for (const day of readdirSync(join(folder, "online-retail"))
      .filter((name) => name.endsWith(".csv"))
      .sort()) {
      accepted += (await pipeline.events(file(`online-retail/${day}`))).accepted;
    }
    expect(accepted).toBe(42_481);
    const matches = Object.groupBy(await pipeline.values(), ({ rule }) => rule);
    expect([matches.large.length, matches.spree.length, matches.return.length]).toEqual([34, 6, 81]);
  });

  it("Northwind's orders and customers", async () => {
    const pipeline = await server.create({ job: "rules" });
    await pipeline.ok("POST", "/rules?table=customers&key=customerID", file("northwind/customers.csv"));
    const when = "tables.customers[event.customerID].country == 'Germany' && event.freight > 100";
    await pipeline.rules({ id: "german", type: "match", when });
    expect(await pipeline.events(file("northwind/orders.csv"))).toMatchObject({ accepted: 830, failed: 0 });
    expect(await pipeline.values()).toHaveLength(32);
  });
});
