import { createStore, delMany, entries, set, type UseStore } from "idb-keyval";
import { DATABASE } from "../../core/protocol.ts";
import { withTimeout } from "../../core/timing.ts";

/** The worker's IndexedDB database. */
class Database {
  #store: UseStore | undefined;
  #isDeleted = false;
  #exists = false;

  /** A removed worker still serves the tabs it had, also once it is woken again, and must store nothing for them. */
  get exists(): boolean {
    return this.#exists;
  }

  /** This run of the worker has deleted it. */
  get isDeleted(): boolean {
    return this.#isDeleted;
  }

  readAll(): Promise<Map<string, unknown>> {
    return withTimeout(this.#entries());
  }

  /** Creates the database if need be. Rejects if storage fails or hangs. */
  async write(key: string, value: unknown): Promise<void> {
    [this.#isDeleted, this.#exists] = [false, true];
    await withTimeout(set(key, value, this.#open()));
  }

  /** For what only has to outlast this worker's run: pages go on working if the write fails. */
  async tryWrite(key: string, value: unknown): Promise<void> {
    if (this.#exists) await this.write(key, value).catch(() => {});
  }

  async tryErase(keys: string[]): Promise<void> {
    if (this.#exists) await delMany(keys, this.#open()).catch(() => {});
  }

  delete(): Promise<void> {
    [this.#isDeleted, this.#exists] = [true, false];
    return withTimeout(
      new Promise((resolve, reject) => {
        const request = indexedDB.deleteDatabase(DATABASE);
        // A blocked deletion still happens, once the other connection closes.
        request.onsuccess = request.onblocked = (): void => resolve();
        request.onerror = (): void => reject(request.error);
      }),
    );
  }

  async #entries(): Promise<Map<string, unknown>> {
    // Opening a database that is not there would create it.
    const databases = await indexedDB.databases?.();
    this.#exists = databases?.some(({ name }) => name === DATABASE) ?? true;
    if (!this.#exists) return new Map();
    return new Map(await entries<string>(this.#open()));
  }

  #open(): UseStore {
    if (this.#store) return this.#store;
    const store = createStore(DATABASE, "state");
    this.#store = store;
    // An open connection would block the database's deletion, by us or by the developer.
    store("readonly", ({ transaction: { db } }) => {
      db.onversionchange = (): void => {
        db.close();
        if (this.#store === store) this.#store = undefined;
      };
    }).catch(() => {});
    return store;
  }
}

export const database = new Database();
