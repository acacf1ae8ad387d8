// A plain text area, laid over a coloured copy of its text and a copy with the faults underlined.
import type { JSX } from "preact";
import { useId } from "preact/hooks";
import type { Fault } from "./faults.ts";
import { Coloured } from "./text.tsx";

interface Props {
  label: string;
  text: string;
  faults?: Fault[];
  onInput: (text: string) => void;
}

export function Editor({ label, text, faults = [], onInput }: Props): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="editor">
        <div class="layers">
          {faults.map(({ start, end, message }) => (
            <pre key={message + start} class="underlines" aria-hidden>
              {text.slice(0, start)}
              <mark>{text.slice(start, end) || " "}</mark>
              {text.slice(end)}
            </pre>
          ))}
          <pre class="json" aria-hidden>
            <Coloured text={`${text}\n`} />
          </pre>
          <textarea
            id={id}
            value={text}
            spellcheck={false}
            autocapitalize="off"
            aria-invalid={faults.length > 0}
            aria-describedby={`${id}-faults`}
            onInput={(event) => onInput(event.currentTarget.value)}
            onKeyDown={({ key, ctrlKey, metaKey, currentTarget }) => {
              if (key === "Enter" && (ctrlKey || metaKey)) currentTarget.form?.requestSubmit();
            }}
          />
        </div>
      </div>
      <div id={`${id}-faults`} class="faults" aria-live="polite">
        {faults.map(({ start, message }) => (
          <p key={message + start}>
            <strong>Line {text.slice(0, start).split("\n").length}</strong> {message}
          </p>
        ))}
      </div>
    </div>
  );
}

/** For a form's action: the value of the text, or an error that points to the editor. */
export function parsed<T>(text: string): T {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error("Nothing was sent. Mend the JSON where it is underlined.");
  }
}
