// Times written as a date and a clock: ISO 8601, HTTP dates, and the parts that any pattern finds.
import { OFFSET, type TimeParts } from "./time-format.ts";
import { offsetMillis, type Zone } from "./time-zone.ts";

const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);

const CLOCK = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?`;
/** Java adds "[Europe/Paris]" to an offset, Go adds "CET", and mail adds "(CET)". */
const ZONE = String.raw`(?: ?(?<offset>${OFFSET})(?:\[[\w/+:-]+\]|(?<=\d) \(?[a-z]{3,5}\)?)?)?`;

/** The forms that can be read in only one way, and so need no `time.format`. */
const STANDARD_FORMS = [
  // 2024-03-04T10:00:00.123+01:00
  String.raw`(?<year>\d{4})[-/](?<month>\d\d?)[-/](?<day>\d\d?)(?:[T ]${CLOCK}${ZONE})?`,
  // 20240304T100000Z
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)T(?<hour>\d\d)(?<minute>\d\d)(?:(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?${ZONE}`,
  // Mon, 04 Mar 2024 10:00:00 GMT and Monday, 04-Mar-24 10:00:00 GMT
  String.raw`(?:[a-z]{3,9}, )?(?<day>\d\d?)[ -](?<month>[a-z]{3,9})[ -](?<year>\d{4}|(?<=, .*)\d\d) ${CLOCK}${ZONE}`,
  // Mon Mar  4 10:00:00 2024
  String.raw`[a-z]{3} (?<month>[a-z]{3})  ?(?<day>\d\d?) ${CLOCK} (?<year>\d{4})`,
].map((form) => new RegExp(`^${form}$`, "i"));

export function standardParts(text: string): TimeParts | undefined {
  for (const form of STANDARD_FORMS) {
    const match = form.exec(text);
    if (match) return match.groups;
  }
  return undefined;
}

/** Gives NaN for a day or an hour that does not exist. `zone` counts only where there is no offset. */
export function instantOf(parts: TimeParts, zone: Zone): number {
  const year = yearOf(parts.year ?? "");
  const month = monthOf(parts.month ?? "");
  const day = Number(parts.day);
  const hour = hourOf(Number(parts.hour ?? 0), parts.half);
  const minute = Number(parts.minute ?? 0);
  const second = Number(parts.second ?? 0);
  const millis = Number((parts.fraction ?? "").slice(0, 3).padEnd(3, "0"));

  const date = new Date(0);
  const midnight = date.setUTCFullYear(year, month - 1, day);
  const endOfDay = hour === 24 && minute + second + millis === 0;
  if (date.getUTCMonth() !== month - 1 || !(hour < 24 || endOfDay) || minute > 59 || second > 60) {
    return Number.NaN;
  }

  // Epoch time has no leap second, so 23:59:60 repeats the second before it.
  const wallClock = midnight + ((hour * 60 + minute) * 60 + Math.min(second, 59)) * 1000 + millis;
  return parts.offset === undefined ? zone(wallClock) : wallClock - offsetMillis(parts.offset);
}

function yearOf(text: string): number {
  const year = Number(text);
  return text.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthOf(text: string): number {
  return text.length <= 2
    ? Number(text)
    : MONTHS.findIndex((name) => name.startsWith(text.toLowerCase())) + 1;
}

function hourOf(hour: number, half: string | undefined): number {
  if (half === undefined) return hour;
  return hour > 12 ? Number.NaN : (hour % 12) + (half.toLowerCase() === "pm" ? 12 : 0);
}
