// The stored state is mirrored in memory, because a fetch event must be taken or declined synchronously.
import type { Flag } from "../../core/protocol.ts";
import { shared } from "../../core/timing.ts";
import { cacheable } from "./cacheable.ts";
import { database } from "./database.ts";
import { manifest } from "./manifest.ts";
import { pages } from "./pages.ts";
import { settings } from "./settings.ts";

declare const self: ServiceWorkerGlobalScope;

// `cacheable` is not cleared: the page that a worker answers as it removes itself must still evict cached sources.
const CLEARED_STORES = [settings, manifest, pages];

let isRestored = false;

/** False in a worker that has just been woken. */
export function isStateLoaded(): boolean {
  return isRestored;
}

/** Rejects if storage fails or hangs; the next call tries again. */
export const loadState = shared(async (): Promise<void> => {
  if (isRestored) return;
  const stored = await database.readAll();
  for (const store of [...CLEARED_STORES, cacheable]) store.restore(stored);
  isRestored = true;
});

/** For callers that go on if the state cannot be loaded. The mode is then `off`. */
export function tryLoadState(): Promise<void> {
  return loadState().catch(() => {});
}

export async function applyFlag(flag: Flag): Promise<void> {
  if (flag === "remove") return removeWorker();
  await loadState();
  const toggled = settings.current.mode === "off" ? "on" : "off";
  await settings.change({ mode: flag === "toggle" ? toggled : flag });
}

export async function removeWorker(): Promise<void> {
  for (const store of CLEARED_STORES) store.clear();
  await Promise.all([self.registration.unregister(), database.delete()]);
}
