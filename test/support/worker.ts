// The product's Worker and objects, with the test jobs and a few levers that only tests have.
//
//   X-Test-Isolate: NAME    serves the request from another app, with caches of its own
//   X-Test-Fail: JSON       fails this request's calls to subtasks: {method, index?, after?, overloaded?}
//   GET /test/object        looks inside an object without waking its job
import * as builtIn from "../../shared/jobs/index.ts";
import { createApp } from "../../worker/index.ts";
import * as testJobs from "./jobs.ts";
import { meterSql } from "./meter.ts";

const jobs = { ...builtIn, ...testJobs };
const apps = new Map([["", createApp({ jobs })]]);

const inspectable = (Base) =>
  class extends Base {
    constructor(ctx, env) {
      const written = meterSql(ctx.storage.sql);
      super(ctx, env);
      this.written = written;
      this.life = crypto.randomUUID();
    }

    async inspect() {
      const { sql } = this.ctx.storage;
      const tables = sql.exec("SELECT name FROM sqlite_master WHERE name = 'pages'").toArray().length > 0;
      const size = (table) => sql.exec(`SELECT total(length(lines)) AS size FROM ${table}`).one().size;
      const storedBytes = tables ? size("pages") + size("log") + size("kept") : 0;
      return {
        alarm: await this.ctx.storage.getAlarm(),
        tables,
        storedBytes,
        written: this.written,
        life: this.life,
      };
    }
  };

export const Coordinator = inspectable(apps.get("").Coordinator);
export const Subtask = inspectable(apps.get("").Subtask);

function failing(namespace, { method, index, after, overloaded }) {
  const fail = () => Promise.reject(Object.assign(new Error("Injected failure"), { overloaded }));
  return {
    getByName(name) {
      const stub = namespace.getByName(name);
      if (index !== undefined && !name.endsWith(`/${index}`)) return stub;
      const broken = (...args) => (after ? stub[method](...args).then(fail) : fail());
      return new Proxy(
        {},
        { get: (_, called) => (called === method ? broken : (...args) => stub[called](...args)) },
      );
    },
  };
}

export default {
  async fetch(request, env, ctx) {
    const url = new URL(request.url);
    if (url.pathname === "/test/object") {
      const namespace = env[url.searchParams.get("binding")];
      return Response.json(await namespace.getByName(url.searchParams.get("name")).inspect());
    }
    if (url.pathname === "/test/layout") {
      return Response.json((await env.COORDINATOR.getByName(url.searchParams.get("name")).describe()).layout);
    }
    const isolate = request.headers.get("X-Test-Isolate") ?? "";
    if (!apps.has(isolate)) apps.set(isolate, createApp({ jobs }));
    const fault = request.headers.get("X-Test-Fail");
    const bindings = fault ? { ...env, SUBTASK: failing(env.SUBTASK, JSON.parse(fault)) } : env;
    return apps.get(isolate).worker.fetch(request, bindings, ctx);
  },
};
