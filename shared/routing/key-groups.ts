// Keys hash to key groups, and each subtask owns a contiguous range of them. Stored state depends on both.

export interface Shape {
  parallelism: number;
  maxParallelism: number;
}

/** From `from` up to, but not including, `to`. */
export interface GroupRange {
  from: number;
  to: number;
}

/** FNV-1a over UTF-16 code units, then MurmurHash3's finaliser, so that similar keys spread. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export function groupOfKey(key: string, maxParallelism: number): number {
  return hashText(key) % maxParallelism;
}

/** 2^32 divided by the golden ratio: steps of this size stay evenly spread however few are taken. */
const GOLDEN_STEP = 0x9e3779b9;

/** The group of an event that has no key. A retry has the same request hash, so it lands in the same place. */
export function groupOfPosition(requestHash: number, position: number, maxParallelism: number): number {
  const point = (requestHash + Math.imul(position, GOLDEN_STEP)) >>> 0;
  return Math.floor((point * maxParallelism) / 2 ** 32);
}

export function subtaskOfGroup(group: number, { parallelism, maxParallelism }: Shape): number {
  return Math.floor((group * parallelism) / maxParallelism);
}

export function subtaskOfKey(key: string, shape: Shape): number {
  return subtaskOfGroup(groupOfKey(key, shape.maxParallelism), shape);
}

export function groupsOfSubtask(index: number, { parallelism, maxParallelism }: Shape): GroupRange {
  return {
    from: Math.ceil((index * maxParallelism) / parallelism),
    to: Math.ceil(((index + 1) * maxParallelism) / parallelism),
  };
}

export function contains({ from, to }: GroupRange, group: number): boolean {
  return from <= group && group < to;
}

export function overlap(a: GroupRange, b: GroupRange): GroupRange | undefined {
  const range = { from: Math.max(a.from, b.from), to: Math.min(a.to, b.to) };
  return range.from < range.to ? range : undefined;
}

/** The subtasks' indexes. */
export function indexesOf(parallelism: number): number[] {
  return Array.from({ length: parallelism }, (_, index) => index);
}
