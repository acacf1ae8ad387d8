// A list that the server gives a page at a time.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Resource, useResource } from "../hooks/resource.ts";

export interface Pages<T> extends Resource<T> {
  /** Those that led to this page. */
  cursors: string[];
  setCursors(cursors: string[]): void;
}

export function usePages<T>(path: string, pause?: () => number): Pages<T> {
  const [cursors, setCursors] = useState<string[]>([]);
  const query = new URLSearchParams({ cursor: cursors.at(-1) ?? "" });
  return {
    ...useResource<T>(`${path}${path.includes("?") ? "&" : "?"}${query}`, pause),
    cursors,
    setCursors,
  };
}

export function Pager({ pages, next }: { pages: Pages<unknown>; next?: string }): JSX.Element | null {
  const { cursors, setCursors } = pages;
  if (cursors.length === 0 && !next) return null;
  const forward = (): void => setCursors([...new Set([...cursors, next ?? ""])]);
  return (
    <div class="row">
      <button type="button" disabled={cursors.length === 0} onClick={() => setCursors(cursors.slice(0, -1))}>
        Previous
      </button>
      <span class="muted">Page {cursors.length + 1}</span>
      <button type="button" disabled={!next} onClick={forward}>
        Next
      </button>
    </div>
  );
}
