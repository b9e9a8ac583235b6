/** The badge is a courtesy. An error of its own, as on a page that has replaced a built-in, must not show among the page's. */
export function quietly<Args extends unknown[]>(work: (...args: Args) => unknown): (...args: Args) => Promise<void> {
  return async (...args) => {
    try {
      await work(...args);
    } catch {}
  };
}
