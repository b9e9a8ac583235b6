// Whether a person has used the page. `navigator.userActivation` alone cannot tell: DevTools and test drivers set
// it too, and it may be inherited from the page before.

/** Calls `listener` at each click, key or edit in this document. */
export function onUse(listener: () => void): void {
  for (const type of ["pointerdown", "keydown", "input", "drop"])
    addEventListener(type, (event) => event.isTrusted && listener(), { capture: true, passive: true });
}

/** Gives a function that says whether the page, or a frame in it, has been used by now. */
export function watchUse(): () => boolean {
  // The browser remembers an input that came before this script.
  let isUsed = performance.getEntriesByType("first-input").length > 0;
  const check = (): boolean => (isUsed ||= isFocusInFrame() && (navigator.userActivation?.hasBeenActive ?? true));
  onUse(() => (isUsed = true));
  // A frame's events do not reach this window, but a frame that is used takes the focus.
  addEventListener("blur", () => setTimeout(check));
  return check;
}

function isFocusInFrame(): boolean {
  let focused = document.activeElement;
  while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement;
  return /^(i?frame|object|embed)$/.test(focused?.localName ?? "");
}
