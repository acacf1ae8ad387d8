// A value outside any component, which components can follow.
import { useLayoutEffect, useState } from "preact/hooks";

export class Observable<T> extends EventTarget {
  value: T;

  constructor(value: T) {
    super();
    this.value = value;
  }

  set(value: T): void {
    this.value = value;
    this.dispatchEvent(new Event("change"));
  }
}

export function useObservable<T>(observable: Observable<T>): T {
  const [value, setValue] = useState(observable.value);
  useLayoutEffect(() => {
    const update = (): void => setValue(observable.value);
    observable.addEventListener("change", update);
    return () => observable.removeEventListener("change", update);
  }, [observable]);
  return value;
}
