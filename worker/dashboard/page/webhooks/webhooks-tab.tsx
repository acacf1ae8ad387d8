// A pipeline's webhooks, in both directions.
import type { JSX } from "preact";
import type { TabProps } from "../pipeline/tab.ts";
import { Sinks } from "./sinks.tsx";
import { Sources } from "./sources.tsx";

export function WebhooksTab({ pipeline }: TabProps): JSX.Element {
  return (
    <>
      <Sinks pipeline={pipeline} />
      <Sources pipeline={pipeline.name} />
    </>
  );
}
