// A form's labelled controls.
import type { ComponentChildren, JSX } from "preact";
import { useId, useState } from "preact/hooks";

interface Labelled {
  label: string;
  name: string;
  hint?: ComponentChildren;
}

interface FieldProps extends Labelled {
  type?: "text" | "number" | "password" | "url";
  initial?: string | number;
  placeholder?: string;
  required?: boolean;
  pattern?: string;
  min?: number;
  max?: number;
  inputRef?: (input: HTMLElement | null) => void;
}

export function Field({ label, hint, initial, inputRef, type = "text", ...input }: FieldProps): JSX.Element {
  const id = useId();
  return (
    <Frame id={id} label={label} hint={hint}>
      <input
        {...input}
        id={id}
        type={type as "text"}
        ref={inputRef}
        defaultValue={initial}
        aria-describedby={hint ? `${id}-hint` : undefined}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
      />
    </Frame>
  );
}

/** For a pipeline, a sink or a source. */
export function NameField({ initial }: { initial?: string }): JSX.Element {
  const hint = "Up to 64 letters, digits, dots, dashes or underscores.";
  return (
    <Field
      label="Name"
      name="name"
      initial={initial}
      hint={hint}
      required
      pattern="[A-Za-z0-9][\w.\-]{0,63}"
    />
  );
}

interface ChoiceProps extends Omit<Labelled, "hint"> {
  /** Labels by value. */
  options: Record<string, string>;
  initial?: string;
  /** What to say of each value. */
  hints?: Record<string, string | undefined>;
}

export function Choice({ label, name, options, initial, hints }: ChoiceProps): JSX.Element {
  const [chosen, setChosen] = useState(initial ?? Object.keys(options)[0] ?? "");
  const hint = hints?.[chosen];
  const id = useId();
  return (
    <Frame id={id} label={label} hint={hint}>
      <select
        id={id}
        name={name}
        aria-describedby={hint ? `${id}-hint` : undefined}
        value={chosen}
        onChange={(event) => setChosen(event.currentTarget.value)}
      >
        {Object.entries(options).map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </Frame>
  );
}

interface CheckProps {
  name?: string;
  onChange?: (checked: boolean) => void;
  children: ComponentChildren;
}

export function Check({ name, onChange, children }: CheckProps): JSX.Element {
  return (
    <label class="check">
      <input type="checkbox" name={name} onChange={(event) => onChange?.(event.currentTarget.checked)} />
      <span>{children}</span>
    </label>
  );
}

function Frame(props: Omit<Labelled, "name"> & { id: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="field">
      <label for={props.id}>{props.label}</label>
      {props.children}
      {props.hint && <small id={`${props.id}-hint`}>{props.hint}</small>}
    </div>
  );
}
