/** Keeps the badge's errors, as on a page that has replaced a built-in, from showing among the page's own. */
export function quietly<Args extends unknown[]>(work: (...args: Args) => unknown): (...args: Args) => Promise<void> {
  return async (...args) => {
    try {
      await work(...args);
    } catch {}
  };
}
