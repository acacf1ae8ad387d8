// Validation through any Standard Schema: zod, Valibot, ArkType and others.
import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";

export interface Issue {
  field: string | null;
  detail: string;
}

export type Validated<T> = { value: T; issues?: undefined } | { issues: Issue[] };

export function checkSchema<Schema extends StandardSchemaV1>(schema: Schema, caller: string): Schema {
  if (typeof schema?.["~standard"]?.validate !== "function") {
    throw new TypeError(`${caller}() takes a Standard Schema, such as one of zod's.`);
  }
  return schema;
}

export function validate<T>(schema: StandardSchemaV1<unknown, T>, value: unknown): Validated<T> {
  const result = schema["~standard"].validate(value);
  if (result instanceof Promise) {
    // Libraries also answer with a promise when a check throws.
    result.catch(() => {});
    return { issues: [{ field: null, detail: "The job's schema threw, or is asynchronous." }] };
  }
  if (!result.issues) return result;
  return { issues: result.issues.map(({ path, message }) => ({ field: fieldOf(path), detail: message })) };
}

export function describeIssues(issues: readonly Issue[]): string {
  return issues.map(({ field, detail }) => (field === null ? detail : `${field}: ${detail}`)).join("; ");
}

/** What the schema accepts, as JSON Schema, if its library can say. */
export function jsonSchemaOf(schema: StandardSchemaV1 | undefined): Record<string, unknown> | undefined {
  const standard = schema?.["~standard"] as Partial<StandardJSONSchemaV1.Props> | undefined;
  try {
    return standard?.jsonSchema?.input({
      target: "draft-2020-12",
      libraryOptions: { unrepresentable: "any" },
    });
  } catch {
    return undefined;
  }
}

function fieldOf(path: StandardSchemaV1.Issue["path"]): string | null {
  if (!path?.length) return null;
  return path.map((step) => String(typeof step === "object" ? step.key : step)).join(".");
}
