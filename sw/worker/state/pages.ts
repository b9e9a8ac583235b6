import { newPageRecord, type PageRecord } from "../../core/protocol.ts";
import { database } from "./database.ts";

declare const self: ServiceWorkerGlobalScope;

const PREFIX = "page:";
const LATEST_OFF = "latestOff";
const CLOSED_PAGES_KEPT = 50;

type Visit = Pick<PageRecord, "url" | "loadedAt">;

/** The record of each page and frame, by client id. */
class PageStore {
  #records = new Map<string, PageRecord>();
  /** For each web worker's client id, the id of the page or web worker that started it. */
  #starters = new Map<string, string>();
  #latestOff: Visit | undefined;

  /** A web worker has the record of its page. */
  get(id: string): PageRecord | undefined {
    const starter = this.#starters.get(id);
    return starter ? this.get(starter) : this.#records.get(id);
  }

  link(webWorkerId: string, starterId: string): void {
    if (webWorkerId && webWorkerId !== starterId) this.#starters.set(webWorkerId, starterId);
  }

  get oldestFirst(): PageRecord[] {
    return [...this.#records.values()].sort((a, b) => a.loadedAt - b.loadedAt);
  }

  /** The page that was loaded last, in any mode. */
  get latest(): PageRecord | undefined {
    const record = this.oldestFirst.findLast(({ isFrame }) => !isFrame);
    const { url, loadedAt = 0 } = this.#latestOff ?? {};
    return url && loadedAt >= (record?.loadedAt ?? 0) ? newPageRecord(url, { mode: "off", disabled: [] }) : record;
  }

  /** In mode `off` a page has no record. */
  noteOff(url: string): Promise<void> {
    this.#latestOff = { url, loadedAt: Date.now() };
    return database.tryWrite(LATEST_OFF, this.#latestOff);
  }

  restore(stored: Map<string, unknown>): void {
    this.#latestOff = stored.get(LATEST_OFF) as Visit | undefined;
    for (const [key, value] of stored) {
      if (!key.startsWith(PREFIX) || !value) continue;
      const page = value as PageRecord;
      // An earlier release's record has fewer fields.
      this.add({ ...newPageRecord(page.url, page), ...page, id: key.slice(PREFIX.length) });
    }
  }

  add(page: PageRecord): void {
    this.#records.set(page.id, page);
  }

  async save(page: PageRecord): Promise<void> {
    // The record has been dropped, or the worker removed.
    if (this.#records.get(page.id) !== page) return;
    await database.tryWrite(PREFIX + page.id, page);
    if (this.#records.size >= CLOSED_PAGES_KEPT * 2) await this.#dropClosed();
  }

  clear(): void {
    this.#records.clear();
    this.#starters.clear();
    this.#latestOff = undefined;
  }

  async #dropClosed(): Promise<void> {
    // Pages in the back/forward cache are not listed as clients, so the newest closed pages' records stay too.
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
