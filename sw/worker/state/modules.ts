import type { Batch, PageRecord } from "../../core/protocol.ts";

/** Enough for a large application, and a day's edits. */
const MOST_TEXTS = 10_000;

/** A dev server's modules, which the command sends ahead: a request to the command for each would slow a page. */
class ModuleStore {
  /** By digest, the one that was used longest ago first. */
  #texts = new Map<string, string>();
  #digestsByUrl = new WeakMap<PageRecord, Map<string, string>>();

  get digests(): string[] {
    return [...this.#texts.keys()];
  }

  take(page: PageRecord, { digests, texts }: Batch): void {
    const known = this.#digestsByUrl.get(page) ?? new Map<string, string>();
    this.#digestsByUrl.set(page, known);
    for (const [url, digest] of Object.entries(digests)) {
      const text = texts[digest] ?? this.#texts.get(digest);
      this.#texts.delete(digest);
      if (text !== undefined) this.#texts.set(digest, text);
      known.set(url, digest);
    }
    for (const digest of this.#texts.keys()) if (this.#texts.size <= MOST_TEXTS || !this.#texts.delete(digest)) break;
  }

  /** Only once: a page asks again only for a new web worker, and the module may have been edited by then. */
  textAt(page: PageRecord, url: string): string | undefined {
    const known = this.#digestsByUrl.get(page);
    const text = this.#texts.get(known?.get(url) ?? "");
    known?.delete(url);
    return text;
  }
}

export const modules = new ModuleStore();
