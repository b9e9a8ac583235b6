import type { CacheableEntry } from "../../core/protocol.ts";
import { database } from "./database.ts";

const KEY = "cacheable";

/** How long the browser may reuse an answer, in seconds. An outdated answer has to be evicted for as long. */
export const MAX_AGE = 600;
// The browser counts from when it gets the answer, which a page at a breakpoint puts off.
const REMEMBERED = 1.5 * MAX_AGE * 1000;

/** The files that may be in any tab's memory cache, by URL. */
class CacheableStore {
  #entries = new Map<string, CacheableEntry>();
  #lastWrite: Promise<unknown> = Promise.resolve();
  #nextWrite: Promise<void> | undefined;

  get entries(): ReadonlyMap<string, CacheableEntry> {
    for (const [url, { expires }] of this.#entries) if (expires < Date.now()) this.#entries.delete(url);
    return this.#entries;
  }

  restore(stored: Map<string, unknown>): void {
    const entries = stored.get(KEY);
    if (entries instanceof Map) this.#entries = entries;
  }

  /**
   * Records this version of `url`, and says whether its answer may be cacheable. False while a tab can hold another
   * version under that URL, and if the entry cannot be stored for the worker's next run.
   */
  async add(url: string, version: Omit<CacheableEntry, "expires">, lifetime = REMEMBERED): Promise<boolean> {
    const { stamp, validator } = this.entries.get(url) ?? version;
    if (stamp !== version.stamp || validator !== version.validator || database.isDeleted) return false;
    return this.#set(url, { ...version, expires: Date.now() + lifetime });
  }

  /** For a copy that has turned out to be another version than its stamp says. */
  async restamp(url: string, stamp: string): Promise<void> {
    const entry = this.entries.get(url);
    if (entry && !database.isDeleted) await this.#set(url, { stamp, expires: entry.expires });
  }

  /** Gives whether the entry was stored. */
  #set(url: string, entry: CacheableEntry): Promise<boolean> {
    this.#entries.set(url, entry);
    return this.#write().then(
      () => true,
      () => false,
    );
  }

  /** All the entries that are added during one write are stored together by the next write. */
  #write(): Promise<void> {
    this.#nextWrite ??= this.#lastWrite.then(() => {
      this.#nextWrite = undefined;
      return database.write(KEY, this.#entries);
    });
    this.#lastWrite = this.#nextWrite.catch(() => {});
    return this.#nextWrite;
  }
}

export const cacheable = new CacheableStore();
