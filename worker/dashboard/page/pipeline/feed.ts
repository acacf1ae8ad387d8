// The newest records of one output, as they come.
import { useMemo, useState } from "preact/hooks";
import type { OutputRecord } from "../api/documents.ts";
import { OutputStream } from "../api/output-stream.ts";
import { useWhileVisible } from "../hooks/while-visible.ts";

export interface Feed {
  /** Newest first. */
  records: OutputRecord[];
  /** The ids of records after which some were skipped. */
  gaps: string[];
  tags: string[];
  /** Undefined until the first answer. */
  state: "live" | { trouble: string } | undefined;
}

const MOST_TAGS = 12;

export function useFeed(name: string, tag: string, keep: number, isPaused = false): Feed {
  const [feed, setFeed] = useState<Feed>({ records: [], gaps: [], tags: [], state: undefined });
  const stream = useMemo(() => {
    const update = (change: (feed: Feed) => Partial<Feed>): void =>
      setFeed((feed) => ({ ...feed, ...change(feed) }));
    update(() => ({ records: [], gaps: [], state: undefined }));
    return new OutputStream(name, tag, {
      records: (fresh) =>
        update(({ records, tags }) => ({
          records: [...fresh.slice(-keep).reverse(), ...records].slice(0, keep),
          tags: [...new Set([...tags, ...fresh.map(({ tag }) => tag)])].slice(0, MOST_TAGS),
        })),
      skipped: () =>
        update(({ records, gaps }) => ({ gaps: [records[0]?.id ?? "", ...gaps].slice(0, keep) })),
      trouble: (trouble) => update(() => ({ state: trouble === undefined ? "live" : { trouble } })),
    });
  }, [name, tag, keep]);
  useWhileVisible((signal) => isPaused || stream.follow(signal), [stream, isPaused]);
  return feed;
}
