// Small JSON documents that an object keeps about itself, in its store's own section.
import { OBJECT } from "../shared/store/sections.ts";
import type { Store } from "../shared/store/store.ts";

export class Document<T> {
  readonly #key: string;

  constructor(name: string) {
    this.#key = OBJECT + name;
  }

  read(store: Store): T | undefined {
    const text = store.get(this.#key);
    return text === undefined ? undefined : JSON.parse(text);
  }

  write(store: Store, value: T): void {
    store.put(this.#key, JSON.stringify(value));
  }

  delete(store: Store): void {
    store.delete(this.#key);
  }
}
