// Reads a request's body, never past the limit.
import { formatBytes, limits } from "../../shared/limits.ts";
import { Problem } from "../../shared/problem.ts";

export interface Body {
  bytes: Uint8Array;
  contentType: string | undefined;
}

export async function readBody(request: Request, limit: number = limits.bodyBytes): Promise<Body> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > limit)
      throw new Problem(413, `The body is over ${formatBytes(limit)}. Send it in several requests.`);
    chunks.push(chunk);
  }
  const bytes = new Uint8Array(await new Blob(chunks).arrayBuffer());
  return { bytes, contentType: request.headers.get("Content-Type") ?? undefined };
}
