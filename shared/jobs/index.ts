// `rulecast/jobs`: the built-in jobs, under the names that pipelines use.
export { blocklist } from "./blocklist.ts";
export { orders } from "./orders.ts";
export { detection as rules } from "./rules/job.ts";
export { shapes } from "./shapes.ts";
export { temperature } from "./temperature.ts";
