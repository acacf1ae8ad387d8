// Output records, a line each. A line opens to show all of its record.
import { Fragment, type JSX } from "preact";
import { useState } from "preact/hooks";
import type { OutputRecord } from "../api/documents.ts";
import { formatTime } from "../format.ts";
import { JsonBlock, JsonLine } from "../json/text.tsx";
import { linkTo } from "../route.ts";
import { Badge, Facts, type Tone } from "../ui/layout.tsx";

const TONES = new Map<string, Tone>([
  ["main", "good"],
  ["late", "warn"],
  ["errors", "bad"],
]);

interface Props {
  records: OutputRecord[];
  gaps?: string[];
  /** The pipeline that they are of. A preview's have none. */
  name?: string;
  opensFirst?: boolean;
}

export function Records({ records, gaps, name, opensFirst }: Props): JSX.Element {
  return (
    <ol class="records">
      {records.map((record, at) => (
        <Fragment key={record.id}>
          {gaps?.includes(record.id) && (
            <li class="gap">
              Too many to show: newer records were skipped here. The HTTP interface has them all.
            </li>
          )}
          <Line record={record} name={name} startsOpen={opensFirst === true && at === 0} />
        </Fragment>
      ))}
    </ol>
  );
}

function Line({
  record,
  name,
  startsOpen,
}: {
  record: OutputRecord;
  name?: string;
  startsOpen: boolean;
}): JSX.Element {
  const { id, tag, key, timestamp, rulesVersion, value } = record;
  const [isOpen, setOpen] = useState(startsOpen);
  const keyLink = key !== null && name ? <a href={linkTo(name, "state", { key })}>{key || '""'}</a> : key;
  return (
    <li>
      <details open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
        <summary>
          <time>{timestamp === null ? "no time" : formatTime(timestamp)}</time>
          <Badge tone={TONES.get(tag)} text={tag} />
          <JsonLine value={value} />
        </summary>
        {isOpen && (
          <div class="stack">
            <JsonBlock value={value} />
            <Facts
              facts={{ Key: keyLink ?? "none", ...(name && { "Rules version": rulesVersion, Id: id }) }}
            />
          </div>
        )}
      </details>
    </li>
  );
}
