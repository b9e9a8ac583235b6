import type { PageRecord } from "../../core/protocol.ts";
import { database } from "./database.ts";

declare const self: ServiceWorkerGlobalScope;

const PREFIX = "page:";
const CLOSED_PAGES_KEPT = 50;

/** The record of each page and frame, by client id. */
class PageStore {
  #records = new Map<string, PageRecord>();

  get(id: string): PageRecord | undefined {
    return this.#records.get(id);
  }

  get oldestFirst(): PageRecord[] {
    return [...this.#records.values()].sort((a, b) => a.loadedAt - b.loadedAt);
  }

  restore(stored: Map<string, unknown>): void {
    for (const [key, value] of stored)
      if (key.startsWith(PREFIX)) this.#records.set(key.slice(PREFIX.length), value as PageRecord);
  }

  add(id: string, page: PageRecord): void {
    this.#records.set(id, page);
  }

  async save(id: string): Promise<void> {
    await database.tryWrite(PREFIX + id, this.#records.get(id));
    if (this.#records.size >= CLOSED_PAGES_KEPT * 2) await this.#dropClosed();
  }

  clear(): void {
    this.#records.clear();
  }

  async #dropClosed(): Promise<void> {
    // Pages in the back/forward cache are not listed as clients, so the newest of the others stay too.
    const open = new Set((await self.clients.matchAll({ includeUncontrolled: true })).map((client) => client.id));
    const stale = [...this.#records]
      .filter(([id]) => !open.has(id))
      .sort(([, a], [, b]) => b.loadedAt - a.loadedAt)
      .slice(CLOSED_PAGES_KEPT)
      .map(([id]) => id);
    for (const id of stale) this.#records.delete(id);
    await database.tryErase(stale.map((id) => PREFIX + id));
  }
}

export const pages = new PageStore();
