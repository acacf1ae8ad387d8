// Shows a resource: that it is on its way, why it failed, and its last good answer.
import type { ComponentChildren, JSX } from "preact";
import type { Resource } from "../hooks/resource.ts";
import { Outcome } from "./notice.tsx";

interface Props<T> {
  from: Resource<T>;
  children: (data: T) => ComponentChildren;
}

export function Loaded<T>({ from: { data, error, reload }, children }: Props<T>): JSX.Element {
  return (
    <>
      <Outcome error={error} retry={reload} />
      {data === undefined ? error === undefined && <p class="loading">Loading…</p> : children(data)}
    </>
  );
}
