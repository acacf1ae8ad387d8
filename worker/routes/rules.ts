// POST, DELETE and read rules.
import { Hono } from "hono";
import { decodeBase64Url, encodeBase64Url } from "hono/utils/encode";
import { z } from "zod";
import { Problem } from "../../shared/problem.ts";
import { callSubtask } from "../../shared/protocol/bindings.ts";
import type { Routes } from "../env.ts";
import { postRules } from "../ingest/post-rules.ts";
import { identify } from "../ingest/request-identity.ts";
import { createIfNamedLikeAJob } from "../ingest/take-lease.ts";
import { readBody } from "../input/body.ts";
import { decode } from "../input/decode.ts";
import { askRunning } from "../pipelines/find.ts";
import { expectationsOf } from "./expectations.ts";
import { lastSegment, pipelineName, queryOf } from "./request.ts";

export const RulesQuery = z.object({
  subtask: z.coerce.number().int().min(0).default(0),
  limit: z.coerce.number().int().min(1).max(10_000).default(1000),
  cursor: z.base64url().optional(),
});

export const ruleRoutes = new Hono<Routes>()
  .post("/:name/rules", async (c) => {
    const { services } = c.var;
    const name = pipelineName(c);
    const body = await readBody(c.req.raw);
    await createIfNamedLikeAJob(services, name);
    const result = await postRules(services, name, {
      ...(await identify(c.req.header("Idempotency-Key"), body.bytes)),
      // `csv.columns` and `csv.types` describe events.
      records: (plan, { csv }) =>
        decode(body, {
          ...expectationsOf(plan.rules),
          csv: { separator: csv?.separator, decimal: csv?.decimal },
        }),
    });
    return c.json(result.body, result.status);
  })

  .delete("/:name/rules/:id{.+}", async (c) => {
    const id = lastSegment(c);
    const result = await postRules(c.var.services, pipelineName(c), {
      ...(await identify(c.req.header("Idempotency-Key"), `DELETE ${id}`)),
      records({ rules }, { job }) {
        if (rules.removal) return [{ line: 1, value: rules.removal(id) }];
        throw new Problem(405, `The job "${job}" does not say how a rule is removed.`, {
          headers: { Allow: "" },
        });
      },
    });
    return c.json(result.body, result.status);
  })

  .get("/:name/rules", async (c) => {
    const { services } = c.var;
    const { subtask: index, limit, cursor } = queryOf(c, RulesQuery);
    const from = cursor && new TextDecoder().decode(decodeBase64Url(cursor));
    const json = await askRunning(services, pipelineName(c), (layout) => {
      const { parallelism } = layout.settings;
      if (index >= parallelism)
        throw new Problem(400, `There is no subtask ${index}. They are 0 to ${parallelism - 1}.`);
      return callSubtask(services.env, layout, index, (subtask) => subtask.readRules(limit, from));
    });
    const { next, ...page }: { next?: string } = JSON.parse(json);
    const more = next !== undefined;
    return c.json({
      ...page,
      more,
      cursor: more ? encodeBase64Url(new TextEncoder().encode(next).buffer).replaceAll("=", "") : undefined,
    });
  });
