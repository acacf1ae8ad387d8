// What every tab of a pipeline's page is given.
import type { Job, Pipeline } from "../api/documents.ts";
import type { Rate } from "./rates.ts";

export interface TabProps {
  pipeline: Pipeline;
  job: Job;
  rates: Rate[];
  /** Reads the pipeline again, after a change. */
  refresh(): void;
}
