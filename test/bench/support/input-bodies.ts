// The bodies that the input benchmark decodes.

export const eventsOf = (count: number, note: string) =>
  Array.from({ length: count }, (_, at) => ({
    id: `sensor-${at % 1000}`,
    temperature: (at % 4000) / 100,
    time: 1_700_000_000_000 + at,
    note,
  }));

export const formats = {
  NDJSON: (events) => events.map((event) => `${JSON.stringify(event)}\n`).join(""),
  "JSON array": (events) => JSON.stringify(events),
  CSV: (events) => [Object.keys(events[0]), ...events.map(Object.values)].join("\n"),
};
