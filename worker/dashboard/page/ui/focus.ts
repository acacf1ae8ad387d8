// Moves the keyboard's focus to something that has just appeared.

/** For an element's `ref`. */
export function focusOnMount(element: HTMLElement | null): void {
  if (element) queueMicrotask(() => element.focus({ preventScroll: true }));
}
