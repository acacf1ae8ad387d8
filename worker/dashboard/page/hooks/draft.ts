// Text being written. It outlives its view, so that a look at another tab loses nothing.
import { useState } from "preact/hooks";

const drafts = new Map<string, string>();

export function useDraft(key: string, initial: string): [text: string, setText: (text: string) => void] {
  const [text, setText] = useState(drafts.get(key) ?? initial);
  drafts.set(key, text);
  return [text, setText];
}
