// Work that stops while the tab is hidden, so that a forgotten tab keeps no object awake.
import { useEffect } from "preact/hooks";
import { Observable, useObservable } from "./observable.ts";

const hidden = new Observable(document.hidden);
document.addEventListener("visibilitychange", () => hidden.set(document.hidden));

/** `work` starts anew when one of `inputs` changes and when the tab is shown again. */
export function useWhileVisible(work: (signal: AbortSignal) => unknown, inputs: unknown[]): void {
  const isHidden = useObservable(hidden);
  useEffect(() => {
    if (isHidden) return;
    const controller = new AbortController();
    work(controller.signal);
    return () => controller.abort();
  }, [isHidden, ...inputs]);
}
