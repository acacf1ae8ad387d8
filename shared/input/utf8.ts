// Decodes UTF-8 by the fastest means that the runtime has.

interface NodeBuffer {
  from(buffer: ArrayBufferLike, offset: number, length: number): { toString(): string };
}

/** Workers and Node have it. In workerd it is six times as fast as `TextDecoder` on text that is not all ASCII. */
const { Buffer } = globalThis as { Buffer?: NodeBuffer };
const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
/** Below so many bytes, making a `Buffer` costs more than it saves. */
const FEW_BYTES = 500;

/** Gives the text of about `size` bytes at a time, without a byte-order mark. Throws if it is not valid. */
export function* utf8Blocks(bytes: Uint8Array, size: number): Generator<string, void> {
  const hasMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  for (let at = hasMark ? 3 : 0; at < bytes.length; ) {
    let end = Math.min(at + size, bytes.length);
    // A character has up to three further bytes, each of the form 10xxxxxx.
    for (let more = 0; more < 3 && (bytes[end] ?? 0) >> 6 === 0b10; more++) end++;
    const quick = end - at < FEW_BYTES ? undefined : Buffer;
    const text = quick?.from(bytes.buffer, bytes.byteOffset + at, end - at).toString();
    // Buffer puts U+FFFD in place of bad bytes, and only the strict decoder can tell that from a real one.
    yield text === undefined || text.includes("\ufffd") ? strict.decode(bytes.subarray(at, end)) : text;
    at = end;
  }
}
