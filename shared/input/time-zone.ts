// Turns what a clock on the wall shows in some zone into an instant.

/** Takes a wall-clock time, counted as if it were UTC, and gives epoch milliseconds. */
export type Zone = (wallClock: number) => number;

const DAY_MS = 86_400_000;
const REMEMBERED_DAYS = 4096;

/** "Z", "+05:30", "-0800" or "GMT+1", in milliseconds ahead of UTC. */
export function offsetMillis(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d?):?(\d\d)?:?(\d\d)?$/.exec(text) ?? [];
  return (sign === "-" ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/** A time that happens twice is the earlier one. One that the clocks skip moves on by the gap. */
export function createZone(name: string): Zone {
  if (name === "UTC") return (wallClock) => wallClock;
  const formatter = formatterOf(name);
  const offsetAt = (time: number): number => offsetMillis(formatter.format(time));
  // Intl is slow, so it is asked once a day, except around a change of the clocks.
  const days = new Map<number, [before: number, after: number]>();
  return (wallClock) => {
    const day = Math.floor(wallClock / DAY_MS);
    let offsets = days.get(day);
    if (!offsets) {
      if (days.size === REMEMBERED_DAYS) days.clear();
      offsets = [offsetAt((day - 1) * DAY_MS), offsetAt((day + 2) * DAY_MS)];
      days.set(day, offsets);
    }
    const [before, after] = offsets;
    const changed =
      before !== after && offsetAt(wallClock - before) !== before && offsetAt(wallClock - after) === after;
    return wallClock - (changed ? after : before);
  };
}

function formatterOf(timeZone: string): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    throw new RangeError('must be a time zone such as "UTC", "Europe/Berlin" or "+05:30"');
  }
}
