// The Worker that this repository deploys, with the built-in jobs.
import * as jobs from "../shared/jobs/index.ts";
import { createApp } from "./index.ts";

const app = createApp({ jobs });

export const { Coordinator, Subtask } = app;
export default app.worker;
