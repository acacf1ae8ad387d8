// A pipeline's metrics, for Prometheus.
import { Hono } from "hono";
import type { Routes } from "../env.ts";
import { METRICS_TYPE, renderMetrics } from "../pipelines/metrics.ts";
import { viewPipeline } from "../pipelines/status.ts";
import { surveySinks, viewSink } from "../webhooks/sinks.ts";
import { pipelineName } from "./request.ts";

export const metricRoutes = new Hono<Routes>().get("/:name/metrics", async (c) => {
  const { services } = c.var;
  const pipeline = await viewPipeline(services, pipelineName(c));
  // A subtask that is down must show as such, and not take all the other figures with it.
  const allUp = pipeline.subtasks.length > 0 && pipeline.subtasks.every((subtask) => "counters" in subtask);
  const survey = allUp ? await surveySinks(services, pipeline.name) : undefined;
  const sinks = survey?.sinks.map((sink) => viewSink(sink, survey.senders)) ?? [];
  return c.body(renderMetrics(pipeline, sinks), 200, { "Content-Type": METRICS_TYPE });
});
