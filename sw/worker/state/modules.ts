import type { Batch, PageRecord } from "../../core/protocol.ts";

/** In characters: enough for a large application with its maps. */
const MOST = 100_000_000;

/** The scripts of local builds, which need not be sent twice. A dev server's modules are sent ahead, in batches. */
class ModuleStore {
  /** By digest, the one that was used longest ago first. */
  #texts = new Map<string, string>();
  #size = 0;
  #digestsByUrl = new WeakMap<PageRecord, Map<string, string>>();

  get digests(): string[] {
    return [...this.#texts.keys()];
  }

  take(page: PageRecord, { digests, texts }: Batch): void {
    const known = this.#digestsByUrl.get(page) ?? new Map<string, string>();
    this.#digestsByUrl.set(page, known);
    for (const [url, digest] of Object.entries(digests)) {
      this.keep(digest, texts[digest]);
      known.set(url, digest);
    }
  }

  /** Gives the text, which is held already if it is not `sent`. */
  keep(digest: string, sent: string | undefined): string | undefined {
    const text = sent ?? this.#texts.get(digest);
    if (text === undefined) return undefined;
    if (!this.#texts.delete(digest)) this.#size += text.length;
    this.#texts.set(digest, text);
    for (const [oldest, { length }] of this.#size > MOST ? this.#texts : []) {
      if (this.#size <= MOST || oldest === digest) break;
      this.#texts.delete(oldest);
      this.#size -= length;
    }
    return text;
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
