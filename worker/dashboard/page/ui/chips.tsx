// A row of buttons of which one at most is chosen.
import type { JSX } from "preact";

interface Props {
  label: string;
  options: [value: string, text: string][];
  chosen: string | undefined;
  onChoose: (value: string) => void;
}

export function Chips({ label, options, chosen, onChoose }: Props): JSX.Element {
  return (
    <fieldset class="chips" aria-label={label}>
      {options.map(([value, text]) => (
        <button key={value} type="button" aria-pressed={value === chosen} onClick={() => onChoose(value)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}
