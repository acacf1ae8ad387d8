// Text that is meant to be pasted elsewhere.
import type { JSX } from "preact";
import { useAction } from "../hooks/action.ts";

export function Copyable({ text, what }: { text: string; what: string }): JSX.Element {
  const { run, result, error } = useAction<boolean>();
  const copy = (): Promise<boolean> => navigator.clipboard.writeText(text).then(() => true);
  return (
    <div class="copyable">
      <code>{text}</code>
      <button type="button" aria-live="polite" onClick={() => run(copy)}>
        {result ? "Copied" : error ? "Select it to copy" : `Copy ${what}`}
      </button>
    </div>
  );
}
