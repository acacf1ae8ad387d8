// Checks the decoding stage's speed, scaling and memory. Run: npx node --expose-gc test/bench/input.ts
import { gzipSync } from "node:zlib";
import { temperature } from "../../shared/jobs/temperature.ts";
import { limits, MIB } from "../../shared/limits.ts";
import { prepareEvents } from "../../shared/routing/prepare-events.ts";
import { readBody } from "../../worker/input/body.ts";
import { decode } from "../../worker/input/decode.ts";

const targets = { overBareParse: 1.05, tenTimesTheSize: 13, heldMib: 80 };

const eventsOf = (count: number, note: string) =>
  Array.from({ length: count }, (_, at) => ({
    id: `sensor-${at % 1000}`,
    temperature: (at % 4000) / 100,
    time: 1_700_000_000_000 + at,
    note,
  }));

const formats = {
  NDJSON: (events) => events.map((event) => `${JSON.stringify(event)}\n`).join(""),
  "JSON array": (events) => JSON.stringify(events),
  CSV: (events) => [Object.keys(events[0]), ...events.map(Object.values)].join("\n"),
};

function report(name: string, figure: number, target: number) {
  console.log(`${name.padEnd(56)} ${figure.toFixed(2).padStart(6)}  (at most ${target})`);
  if (!(figure <= target)) process.exitCode = 1;
}

/** The median of many pairs of runs, in processor time, so that other work on the machine cancels out. */
function ratioOf(first: () => void, second: () => void, pairs: number) {
  const timeOf = (run: () => void) => {
    const start = process.threadCpuUsage();
    run();
    const { user, system } = process.threadCpuUsage(start);
    return user + system;
  };
  const ratios = Array.from({ length: pairs }, () => timeOf(first) / timeOf(second));
  return ratios.sort((a, b) => a - b)[pairs >> 1];
}

function decoding(text: string, times = 1) {
  const body = { bytes: Buffer.from(text), contentType: undefined };
  return () => {
    for (let run = 0; run < times; run++) {
      for (const record of decode(body)) if (record.issues) throw new Error(record.issues[0].detail);
    }
  };
}

function inUse() {
  // V8 keeps the last text that a pattern matched.
  /./.test("x");
  // The second collection finishes freeing the buffers that the first one found.
  gc();
  gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** What is alive after the last record, when the body, its text and all prepared events are held at once. */
async function heldBy(sent: Uint8Array, headers: Record<string, string>) {
  const request = new Request("http://localhost/", {
    method: "POST",
    body: ReadableStream.from([sent]),
    headers,
    duplex: "half",
  });
  const before = inUse();
  const body = await readBody(request);
  let held = Number.NaN;
  function* measured() {
    let count = 0;
    for (const record of decode(body)) {
      yield record;
      if (++count === limits.records) held = inUse() - before;
    }
  }
  prepareEvents(temperature["~plan"], measured(), { time: null, now: 0, skipInvalid: false });
  return held / MIB;
}

const lines = formats.NDJSON(eventsOf(10_000, "ok"));
const bytes = Buffer.from(lines);
function bareParse() {
  for (let run = 0; run < 5; run++) {
    for (const line of new TextDecoder().decode(bytes).split("\n")) if (line) JSON.parse(line);
  }
}
report(
  "NDJSON: time over bare JSON.parse by line",
  ratioOf(decoding(lines, 5), bareParse, 101),
  targets.overBareParse,
);

for (const [name, write] of Object.entries(formats)) {
  const [large, usual] = [100_000, 10_000].map((count) => write(eventsOf(count, "ok")));
  const growth = 10 * ratioOf(decoding(large), decoding(usual, 10), 9);
  report(`${name}: time for 100,000 records over 10,000`, growth, targets.tenTimesTheSize);
}

for (const [name, write] of Object.entries(formats)) {
  const room = Math.floor((limits.bodyBytes - write(eventsOf(limits.records, "")).length) / limits.records);
  const ascii = Buffer.from(write(eventsOf(limits.records, "x".repeat(room))));
  // One character beyond Latin-1 makes a string take two bytes for each of its characters.
  const wide = gzipSync(write(eventsOf(limits.records, `€${"x".repeat(room - 3)}`)));
  report(`${name}: MiB held at the limit, ASCII`, await heldBy(ascii, {}), targets.heldMib);
  report(
    `${name}: MiB held at the limit, wide text, gzip`,
    await heldBy(wide, { "Content-Encoding": "gzip" }),
    targets.heldMib,
  );
}
