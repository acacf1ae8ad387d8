// An R2 bucket in memory.
export class MemoryBucket {
  files = new Map();

  keys(prefix = "") {
    return [...this.files.keys()].filter((key) => key.startsWith(prefix)).sort();
  }

  get(key) {
    const file = this.files.get(key);
    return file ? { arrayBuffer: async () => Uint8Array.from(file.bytes).buffer } : null;
  }

  put(key, value, options?) {
    this.files.set(key, { bytes: Buffer.from(value), customMetadata: options?.customMetadata });
  }

  delete(keys) {
    for (const key of [keys].flat()) this.files.delete(key);
  }

  list({ prefix, limit = 1000, cursor = "" }) {
    const keys = this.keys(prefix).filter((key) => key > cursor);
    const objects = keys
      .slice(0, limit)
      .map((key) => ({ key, customMetadata: this.files.get(key).customMetadata }));
    return { objects, truncated: keys.length > limit, cursor: objects.at(-1)?.key };
  }
}
