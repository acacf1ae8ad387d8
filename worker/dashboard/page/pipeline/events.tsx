// Sends events, typed or from a file, and moves event time.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { EventsResult } from "../api/documents.ts";
import { pathOf, request } from "../api/http.ts";
import { formatCount, formatTime, plural } from "../format.ts";
import { useDraft } from "../hooks/draft.ts";
import { useUpload } from "../hooks/upload.ts";
import { Editor } from "../json/editor.tsx";
import { pretty } from "../json/text.tsx";
import { Check, Field } from "../ui/field.tsx";
import { FileDrop } from "../ui/file-drop.tsx";
import { DialogButton, type Values } from "../ui/form.tsx";
import { Card } from "../ui/layout.tsx";
import { Outcome } from "../ui/notice.tsx";
import { LatestOutputs } from "./outputs.tsx";
import type { TabProps } from "./tab.ts";

export function EventsTab(props: TabProps): JSX.Element {
  const { pipeline, job, refresh } = props;
  const { name, time } = pipeline;
  const [text, setText] = useDraft(
    `${name}/${job.name}/events`,
    job.example ? pretty(job.example.events) : "",
  );
  const [skipsInvalid, setSkipsInvalid] = useState(false);
  const path = pathOf(name, "events") + (skipsInvalid ? "?invalid=skip" : "");
  function done(result: EventsResult): string {
    refresh();
    return describe(result);
  }
  const [typed, dropped] = [useUpload(done), useUpload(done)];
  function onSubmit(event: Event): void {
    event.preventDefault();
    typed.send(path, text);
  }
  const note = time && `Each needs its time in the field “${time.field}”.`;
  return (
    <div class="columns">
      <Card title="Send events" note={note} actions={time && <AdvanceTime {...props} />}>
        <form class="stack" onSubmit={onSubmit}>
          <Editor label="Events as JSON, NDJSON or CSV" text={text} onInput={setText} />
          <Outcome {...typed} />
          <div class="row spread">
            <button type="submit" class="primary" aria-disabled={typed.busy}>
              Send
            </button>
            <Check onChange={setSkipsInvalid}>Skip invalid records, also in a file</Check>
          </div>
        </form>
        <FileDrop upload={dropped} onFile={(file) => dropped.send(path, file)} />
      </Card>
      <LatestOutputs name={name} count={12} />
    </div>
  );
}

function describe({ accepted, late, failed, duplicate }: EventsResult): string {
  const sentences = [
    `${plural(accepted, "event")} accepted.`,
    late > 0 && `${formatCount(late)} came late.`,
    failed > 0 && `${formatCount(failed)} failed: see the errors output.`,
    duplicate && "They had arrived before, and count once.",
  ];
  return sentences.filter(Boolean).join(" ");
}

function AdvanceTime({ pipeline: { name, watermark }, refresh }: TabProps): JSX.Element {
  async function advance({ time }: Values): Promise<void> {
    await request("POST", pathOf(name, "watermark"), { time: Number(time) || time });
    refresh();
  }
  const hint = `ISO 8601 with a zone, or epoch milliseconds.${watermark === null ? "" : ` It stands at ${formatTime(watermark)}.`}`;
  return (
    <DialogButton label="Advance time" title="Advance the watermark" submit="Advance" action={advance}>
      <p class="muted">
        Timers up to this time fire, and events up to it are late from now on. It cannot go back.
      </p>
      <Field label="Time" name="time" placeholder="2026-03-01T12:00:00Z" hint={hint} required />
    </DialogButton>
  );
}
