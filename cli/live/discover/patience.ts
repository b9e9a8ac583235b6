import { setTimeout as delay } from "node:timers/promises";

/** How long a page's requests wait for their outcomes in all, in milliseconds. */
const FOR_A_PAGE = 2000;
/** A page that has asked for nothing for this long has loaded, and a lazy chunk may wait anew. */
const QUIET = 2000;
const MOST_PAGES = 100;

interface Waits {
  /** When the patience ends, as long as some request waits; and else how much of it is left. */
  end: number;
  left: number;
  waiting: number;
  lastAsked: number;
}

/** Lets requests wait for identification. Those of one page that wait at the same time use its patience up only once. */
export class Patience {
  #pages = new Map<string, Waits>();

  async waitFor(work: Promise<unknown>, page: string): Promise<void> {
    const now = performance.now();
    const waits = this.#pages.get(page) ?? { end: 0, left: FOR_A_PAGE, waiting: 0, lastAsked: now };
    this.#pages.set(page, waits);
    if (this.#pages.size > MOST_PAGES) this.#pages.delete(this.#pages.keys().next().value ?? "");
    if (waits.waiting++ === 0) waits.end = now + (now - waits.lastAsked > QUIET ? FOR_A_PAGE : waits.left);
    await Promise.race([work, delay(Math.max(0, waits.end - now), undefined, { ref: false })]);
    waits.waiting--;
    waits.lastAsked = performance.now();
    waits.left = waits.end - waits.lastAsked;
  }
}
