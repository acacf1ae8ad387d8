// Sending events and files, and watching what comes out.
import { expect, test } from "vitest";
import { useServer } from "../support/server.ts";
import { card, fill, openTab, press, shows, soon, tabOf, throughDialog, useBrowser } from "./browser.ts";

const server = useServer({ entry: "worker/main.ts" });
const open = useBrowser(server);

/** Drops a file of `head` and then `bytes`, so many `times`. */
async function drop(page, name, bytes, times = 1, head = "") {
  const dataTransfer = await page.evaluateHandle(
    ([name, bytes, times, head]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([head, ...Array(times).fill(new Uint8Array(bytes))], name));
      return transfer;
    },
    [name, [...bytes], times, head],
  );
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
}

test("markup in an event, a key or a rule stays text", async () => {
  const markup = "<img src=x onerror=alert(1)><script>alert(2)</script><b>bold</b>";
  const pipeline = await server.create({ job: "temperature" });
  await pipeline.rules({ id: markup, threshold: 1 });
  const page = await open(tabOf(pipeline, "events"));
  const staysText = async (scope) => {
    await shows(scope, markup);
    expect(await page.locator("main :is(img, script, b)").count()).toBe(0);
  };
  await fill(
    page,
    "Events as JSON, NDJSON or CSV",
    [1, 9].map((temperature) => ({ id: markup, temperature })),
  );
  await press(page, "Send");
  await staysText(card(page, "Latest outputs"));
  await page.locator("summary").click();
  await page.getByRole("link", { name: markup }).click();
  await shows(card(page, "State").getByRole("listitem"), "9");
  await staysText(card(page, "State"));
  await openTab(page, "Rules");
  await staysText(card(page, "Rules in force"));
});

test("invalid events are refused by line, or skipped into errors; late ones go to late", async () => {
  const pipeline = await server.create({ job: "temperature", time: { field: "at" } });
  const page = await open(tabOf(pipeline, "events"), { refusals: [400] });
  await throughDialog(page, "Advance time", "Advance", { Time: "2026-03-01T10:00:00Z" });
  const csv =
    "id,temperature,at\ntardy,1,2026-03-01T09:00:00Z\nb,warm,2026-03-01T11:00:00Z\nc,cold,2026-03-01T11:00:00Z";
  await fill(page, "Events as JSON, NDJSON or CSV", csv);
  await press(page, "Send");
  await shows(
    page.getByRole("alert"),
    /nothing was applied. Line 3, field temperature.* line 4, field temperature/,
  );
  await page.getByLabel("Skip invalid records").check();
  await press(page, "Send");
  await shows(page.getByRole("status"), "3 events accepted. 1 came late. 2 failed");

  await openTab(page, "Outputs");
  await press(page, "late");
  await soon(() => page.locator(".records .badge").allInnerTexts()).toEqual(["late"]);
  await shows(card(page, "Outputs"), "tardy");
  await press(page, "errors");
  await soon(() => page.locator(".records .badge").allInnerTexts()).toEqual(["errors", "errors"]);
});

test("a dropped file goes up byte for byte", async () => {
  const pipeline = await server.create({ job: "blocklist" });
  const page = await open(tabOf(pipeline, "events"));
  await drop(page, "export.csv", Buffer.from("\ufefftext,from\nGrüße,Köln\n", "utf16le"));
  await shows(page.getByRole("status"), "1 event accepted");
  expect(await pipeline.values()).toEqual([{ text: "Grüße", from: "Köln" }]);
});

test("a slow upload shows its progress, and its flood of outputs does not swamp the page", async () => {
  const pipeline = await server.create({ job: "blocklist" });
  const page = await open(tabOf(pipeline, "events"));
  const devTools = await page.context().newCDPSession(page);
  await devTools.send("Network.enable");
  const network = { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: 200_000 };
  await devTools.send("Network.emulateNetworkConditions", network);
  await drop(page, "many.csv", Buffer.from("an ordinary line\n"), 30_000, "text\n");
  await shows(page.locator(".upload"), / [1-9]\d?% sent/);
  await shows(page.getByRole("status"), "30,000 events accepted");
  await shows(card(page, "Latest outputs"), "records were skipped");
  await soon(() =>
    pipeline.events({ text: "afterwards" }).then(() => card(page, "Latest outputs").innerText()),
  ).toContain("afterwards");
  expect(await page.locator(".records details").count()).toBe(12);
});

test("a file past 16 MiB is refused before it is sent", async () => {
  const pipeline = await server.create({ job: "blocklist" });
  const page = await open(tabOf(pipeline, "events"));
  await drop(page, "huge.csv", Buffer.alloc(17 * 1024, "a\n"), 1024);
  await shows(
    page.getByRole("alert"),
    "Nothing was sent: this is 17 MiB, and one request takes at most 16 MiB",
  );
});

test("trying again after a lost answer counts once", async () => {
  const pipeline = await server.create({ job: "blocklist" });
  const page = await open(tabOf(pipeline, "events"), { refusals: ["ERR_FAILED"] });
  await page.route("**/events", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await fill(page, "Events as JSON, NDJSON or CSV", { text: "once" });
  await press(page, "Send");
  await press(page.getByRole("alert"), "Try again");
  await shows(page.getByRole("status"), "They had arrived before");
  expect(await pipeline.values()).toEqual([{ text: "once" }]);
});

test("the feed misses nothing through a pause or a rescale", async () => {
  const pipeline = await server.create({ job: "blocklist" });
  const page = await open(tabOf(pipeline, "outputs"));
  await shows(card(page, "Outputs"), /Live.*No outputs yet/);
  await Promise.all([page.waitForEvent("requestfailed"), press(page, "Pause")]);
  await pipeline.events({ text: "meanwhile" });
  await shows(card(page, "Outputs"), /Paused.*No outputs yet/);
  await press(page, "Resume");
  await shows(card(page, "Outputs"), "meanwhile");
  await pipeline.ok("POST", "/rescale", { parallelism: 2 });
  await pipeline.events({ text: "rescaled" });
  await shows(card(page, "Outputs"), /rescaled.*meanwhile/);
});
