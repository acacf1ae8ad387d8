// Writes text and numbers into store keys, so that they stay distinct and sort as they should.

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what must be escaped
const UNSAFE = /[\u0000-\u001f%/\ud800-\udfff\uffff]/;
const ALL_UNSAFE = new RegExp(UNSAFE, "g");

/** The result has no `/`, which ends a key's parts, and no surrogate, which SQLite mangles when it is alone. */
export function escapeText(text: string): string {
  return UNSAFE.test(text) ? text.replace(ALL_UNSAFE, (unit) => `%${hex(unit.charCodeAt(0), 4)}`) : text;
}

export function unescapeText(text: string): string {
  if (!text.includes("%")) return text;
  return text.replace(/%(.{4})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** `toString(16)` is slow for large numbers, and every timer and output needs some written. */
const BYTES = Array.from({ length: 256 }, (_, byte) => hex(byte, 2));

export function hex(value: number, digits: number): string {
  return value.toString(16).padStart(digits, "0");
}

function hexOf16Bits(bits: number): string {
  return (BYTES[(bits >>> 8) & 0xff] as string) + BYTES[bits & 0xff];
}

function hexOf32Bits(bits: number): string {
  return hexOf16Bits(bits >>> 16) + hexOf16Bits(bits);
}

export const SEQUENCE_LENGTH = 12;

/** A count from 0 upwards. */
export function sequenceText(count: number): string {
  return hexOf16Bits(count / 2 ** 32) + hexOf32Bits(count);
}

export function readSequence(key: string): number {
  return Number.parseInt(key.slice(-SEQUENCE_LENGTH), 16);
}

export const NUMBER_LENGTH = 16;
const SIGN = 0x8000_0000;
const bits = new DataView(new ArrayBuffer(8));

/** Any double. Its bits sort like its value once a positive one's sign, or all of a negative one, is flipped. */
export function numberText(value: number): string {
  bits.setFloat64(0, value + 0); // Adding 0 turns -0 into 0.
  const flip = value < 0 ? -1 : 0;
  return hexOf32Bits(bits.getUint32(0) ^ (flip | SIGN)) + hexOf32Bits(bits.getUint32(4) ^ flip);
}

export function readNumber(key: string, at: number): number {
  const high = Number.parseInt(key.slice(at, at + 8), 16);
  const flip = high < SIGN ? -1 : 0;
  bits.setUint32(0, high ^ (flip | SIGN));
  bits.setUint32(4, Number.parseInt(key.slice(at + 8, at + NUMBER_LENGTH), 16) ^ flip);
  return bits.getFloat64(0);
}
