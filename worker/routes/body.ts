// Reads a request's body and undoes its compression, never past the limit nor past the request's share of memory.

import { limits, MIB } from "../../shared/api/limits.ts";
import { type Body, BoundedBytes, inflate, isGzip } from "../../shared/input/body.ts";
import { quote } from "../../shared/input/quote.ts";
import { Problem } from "../../shared/protocol/problem.ts";
import { Heartbeat } from "../heartbeat.ts";
import type { Share } from "../memory/share.ts";

export interface Terms {
  limit: number;
  /** What the request is expected to make of each byte. It is taken early, so that few give up half-way. */
  workPerByte: number;
  /** Anyone may have sent it. It gets memory only as it arrives, and must not take long. */
  isUnverified?: boolean;
}

const RECORDS: Terms = { limit: limits.bodyBytes, workPerByte: 3 };
/** JSON that is parsed whole takes several times its text. */
export const PARSED_PER_BYTE = 8;

/** An upload that takes long leaves the memory for its work to others until it has arrived. */
const SLOW = { afterMs: 2000, bytes: MIB / 4 };
const LONGEST_SILENCE_SECONDS = 30;
const LONGEST_UNVERIFIED_SECONDS = 10;
/** A body is inflated into this many times more room at each try. */
const INFLATION = 8;

export async function readBody(request: Request, share: Share, terms: Terms = RECORDS): Promise<Body> {
  const encoding = request.headers.get("Content-Encoding")?.toLowerCase() || "identity";
  // Some clients put the charset here. It compresses nothing.
  const isPlain = /^(identity|utf-?8)$/.test(encoding);
  if (!isPlain && !/^(gzip|x-gzip|deflate)$/.test(encoding)) {
    throw new Problem(
      415,
      `The Content-Encoding ${quote(encoding)} is not supported. Use gzip, deflate or none.`,
      {
        headers: { "Accept-Encoding": "gzip, deflate" },
      },
    );
  }
  const sent = await receive(request, share, terms);
  const bytes = isPlain ? sent : await inflateWithin(sent, share, terms);
  // The decoder inflates a .gz file that comes with no Content-Encoding.
  const inner = terms.isUnverified ? 0 : Math.min(statedSize(bytes), terms.limit);
  const work = inner + terms.workPerByte * Math.max(bytes.length, inner);
  await share.take({ body: bytes.buffer.byteLength, work });
  return { bytes, contentType: request.headers.get("Content-Type") ?? undefined, wasCompressed: !isPlain };
}

async function receive(request: Request, share: Share, terms: Terms): Promise<Uint8Array> {
  const received = new BoundedBytes(terms.limit, "The body");
  const length = Number(request.headers.get("Content-Length"));
  received.check(length);
  // HTTP holds a body to its declared length, and reading it at once is much cheaper than in chunks.
  const isExpected = length > 0 && !terms.isUnverified;
  const isReadAtOnce = isExpected && length <= 4 * MIB;
  const body = isReadAtOnce ? length : Math.min(2 * length, terms.limit); // The buffer doubles as it fills.
  if (isExpected) await share.take({ body, work: terms.workPerByte * length });
  const slow = length > SLOW.bytes ? setTimeout(() => share.tryTake({ work: 0 }), SLOW.afterMs) : null;
  try {
    if (isReadAtOnce) return new Uint8Array(await request.arrayBuffer());
    if (request.body) await receiveChunks(request.body.getReader(), received, share, terms);
  } catch (error) {
    if (error instanceof Problem) throw error;
    throw new Problem(400, "The body was cut off before its end, so nothing was applied. Send it again.");
  } finally {
    if (slow) clearTimeout(slow);
  }
  return received.join();
}

async function receiveChunks(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  received: BoundedBytes,
  share: Share,
  { isUnverified }: Terms,
): Promise<void> {
  let seconds = 0;
  let dueBy = isUnverified ? LONGEST_UNVERIFIED_SECONDS : LONGEST_SILENCE_SECONDS;
  const clock = new Heartbeat(1000, () => {
    if (++seconds > dueBy) reader.cancel().catch(() => {});
  });
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      received.add(chunk.value);
      const body = received.join().buffer.byteLength;
      if (body > share.body) await share.take({ body });
      if (!isUnverified) dueBy = seconds + LONGEST_SILENCE_SECONDS;
    }
  } finally {
    clock.stop();
  }
  if (seconds > dueBy)
    throw new Problem(408, "The body took too long to arrive, so nothing was applied. Send it again.");
}

async function inflateWithin(
  sent: Uint8Array,
  share: Share,
  { limit, workPerByte }: Terms,
): Promise<Uint8Array> {
  for (
    let guess = Math.max(statedSize(sent) || INFLATION * sent.length, sent.length, 1);
    ;
    guess *= INFLATION
  ) {
    const room = Math.min(guess, limit);
    await share.take({ work: (1 + workPerByte) * room });
    try {
      return inflate(sent, room);
    } catch (error) {
      if (room === limit || (error as Problem).status !== 413) throw error;
    }
  }
}

/** gzip ends with its size, but that may be wrong, or be only the last file's. 0 for anything else. */
function statedSize(bytes: Uint8Array): number {
  if (!isGzip(bytes) || bytes.length < 4) return 0;
  return new DataView(bytes.buffer, bytes.byteOffset).getUint32(bytes.length - 4, true);
}
