import { createStore, delMany, entries, set, type UseStore } from "idb-keyval";
import { DATABASE } from "../core/protocol.ts";

let store: UseStore | undefined;

function open(): UseStore {
  if (store) return store;
  const opened = createStore(DATABASE, "state");
  store = opened;
  // An open connection would block the database's deletion, by us or by the developer.
  opened("readonly", ({ transaction: { db } }) => {
    db.onversionchange = (): void => {
      db.close();
      if (store === opened) store = undefined;
    };
  }).catch(() => {});
  return opened;
}

export async function readAll(): Promise<Map<string, unknown>> {
  // A removed worker still serves the tabs it had. Opening the database would bring it back.
  const databases = await indexedDB.databases?.();
  if (databases && !databases.some(({ name }) => name === DATABASE)) return new Map();
  return new Map(await entries<string>(open()));
}

export async function write(key: string, value: unknown): Promise<void> {
  await set(key, value, open());
}

export async function erase(keys: string[]): Promise<void> {
  await delMany(keys, open());
}

export function destroy(): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.deleteDatabase(DATABASE);
    // If another connection blocks it, the deletion still happens when that closes.
    request.onsuccess = request.onblocked = (): void => resolve();
    request.onerror = (): void => reject(request.error);
  });
}
