// Something that the user sets off, and how it went.
import { useRef, useState } from "preact/hooks";

export interface Action<T> {
  busy: boolean;
  result?: T;
  error?: unknown;
  /** Does nothing while earlier work is under way, so a double click counts once. */
  run(work: () => Promise<T>): Promise<void>;
}

export function useAction<T>(): Action<T> {
  const [state, setState] = useState<Omit<Action<T>, "run">>({ busy: false });
  const running = useRef(false);
  async function run(work: () => Promise<T>): Promise<void> {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      setState({ busy: false, result: await work() });
    } catch (error) {
      setState({ busy: false, error });
    }
    running.current = false;
  }
  return { ...state, run };
}
