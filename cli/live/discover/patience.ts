/** How long a page waits for its bundles' identification, in milliseconds. Scripts that load each other share it. */
const FOR_A_PAGE = 6000;
/** Enough for an answer that is known, which a page gets however long it has waited. */
const AT_LEAST = 1000;
const MOST_PAGES = 100;

export class Patience {
  /** By the page's id, the oldest first. Waits that run side by side count once. */
  #waited = new Map<string, number>();

  /** Undefined if the page has to go on without the result. */
  async wait<Result>(page: string, work: Promise<Result> | undefined): Promise<Result | undefined> {
    const [before, start] = [this.#waited.get(page) ?? 0, performance.now()];
    const timeUp = new Promise<undefined>((done) => {
      setTimeout(() => done(undefined), Math.max(AT_LEAST, FOR_A_PAGE - before)).unref();
    });
    const result = await Promise.race([work, timeUp]);
    this.#waited.set(page, Math.max(this.#waited.get(page) ?? 0, before + performance.now() - start));
    if (this.#waited.size > MOST_PAGES) this.#waited.delete(this.#waited.keys().next().value ?? "");
    return result;
  }
}
