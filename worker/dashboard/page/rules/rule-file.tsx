// Loads rules, or a lookup table's rows, from a file.
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { RulesResult } from "../api/documents.ts";
import { pathOf } from "../api/http.ts";
import { useUpload } from "../hooks/upload.ts";
import { Field } from "../ui/field.tsx";
import { FileDrop } from "../ui/file-drop.tsx";
import { Card } from "../ui/layout.tsx";

interface Props {
  name: string;
  takesTables: boolean;
  onChange: (result: RulesResult) => string;
}

export function RuleFile({ name, takesTables, onChange }: Props): JSX.Element {
  const upload = useUpload(onChange);
  const table = useRef<HTMLFormElement>(null);
  function send(file: File): void {
    const fields = [...new FormData(table.current ?? undefined)].map(([name, value]) => [
      name,
      String(value).trim(),
    ]);
    upload.send(`${pathOf(name, "rules")}?${new URLSearchParams(fields)}`, file);
  }
  const note = takesTables
    ? "A file of rules, or of a lookup table's rows if you name the table first."
    : "A file of rules.";
  return (
    <Card title="Load from a file" note={note}>
      {takesTables && (
        <form class="pair" ref={table}>
          <Field label="Table" name="table" placeholder="None" />
          <Field label="Its key column" name="key" />
        </form>
      )}
      <FileDrop upload={upload} onFile={send} />
    </Card>
  );
}
