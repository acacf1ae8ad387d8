// Live outputs: the tab that has them all, and the card that other tabs show.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useObservable } from "../hooks/observable.ts";
import { goTo, linkTo, route } from "../route.ts";
import { Chips } from "../ui/chips.tsx";
import { Card, Empty } from "../ui/layout.tsx";
import { Notice } from "../ui/notice.tsx";
import { type Feed, useFeed } from "./feed.ts";
import { Records } from "./records.tsx";
import type { TabProps } from "./tab.ts";

const KEPT = 200;

export function OutputsTab({ pipeline: { name, retention } }: TabProps): JSX.Element {
  const tag = useObservable(route).query.get("tag") || "*";
  const [isPaused, setPaused] = useState(false);
  const feed = useFeed(name, tag, KEPT, isPaused);
  const tags = new Set(["*", "main", "errors", "late", ...feed.tags, tag]);
  const actions = (
    <>
      <Pulse feed={feed} isPaused={isPaused} />
      <button type="button" onClick={() => setPaused(!isPaused)}>
        {isPaused ? "Resume" : "Pause"}
      </button>
    </>
  );
  function choose(tag: string): void {
    setPaused(false);
    goTo(linkTo(name, "outputs", { tag }));
  }
  return (
    <Card
      title="Outputs"
      note={`The last ${KEPT} to be emitted. The pipeline keeps them for ${retention}.`}
      actions={actions}
    >
      <Chips
        label="Tag"
        options={[...tags].map((tag) => [tag, tag === "*" ? "All" : tag])}
        chosen={tag}
        onChoose={choose}
      />
      <FeedBody name={name} tag={tag} feed={feed} />
    </Card>
  );
}

export function LatestOutputs({ name, count }: { name: string; count: number }): JSX.Element {
  const feed = useFeed(name, "*", count);
  const actions = (
    <>
      <Pulse feed={feed} />
      <a href={linkTo(name, "outputs")}>All outputs</a>
    </>
  );
  return (
    <Card title="Latest outputs" actions={actions}>
      <FeedBody name={name} tag="*" feed={feed} />
    </Card>
  );
}

function Pulse({ feed: { state }, isPaused }: { feed: Feed; isPaused?: boolean }): JSX.Element {
  const text = isPaused ? "Paused" : state === "live" ? "Live" : state ? "Offline" : "Connecting";
  return <small class={text === "Live" ? "pulse live" : "pulse"}>{text}</small>;
}

function FeedBody({
  name,
  tag,
  feed: { records, gaps, state },
}: {
  name: string;
  tag: string;
  feed: Feed;
}): JSX.Element {
  return (
    <>
      {typeof state === "object" && <Notice tone="warn">{state.trouble}</Notice>}
      {records.length > 0 ? (
        <Records name={name} records={records} gaps={gaps} />
      ) : (
        <Nothing name={name} tag={tag} />
      )}
    </>
  );
}

function Nothing({ name, tag }: { name: string; tag: string }): JSX.Element {
  if (tag === "errors")
    return <Empty title="No errors">An event on which the job throws lands here, and changes nothing.</Empty>;
  if (tag === "late")
    return <Empty title="Nothing late">An event at or behind the watermark lands here.</Empty>;
  return (
    <Empty title="No outputs yet">
      They appear as the job emits them. <a href={linkTo(name, "rules")}>Write a rule</a>, then{" "}
      <a href={linkTo(name, "events")}>send events</a>.
    </Empty>
  );
}
