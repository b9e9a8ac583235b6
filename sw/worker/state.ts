import { checkManifest } from "../../common/manifest-format.ts";
import type { Flag, PageRecord, Settings } from "../core/protocol.ts";
import { Site } from "../core/site.ts";
import { destroy, erase, readAll, write } from "./storage.ts";

declare const self: ServiceWorkerGlobalScope;

/** How long a page may wait for the manifest or for storage. */
export const PATIENCE = 2000;

const DEFAULTS: Settings = { mode: "off", disabled: [], badge: true };
const PAGE = "page:";
const CLOSED_PAGES_KEPT = 50;

/** The stored state, mirrored in memory because routes must match synchronously. */
export const state = {
  isLoaded: false,
  isRemoved: false,
  settings: DEFAULTS,
  /** The last good manifest. */
  manifestText: undefined as string | undefined,
  site: undefined as Site | undefined,
  /** By client id. */
  pages: new Map<string, PageRecord>(),
};

let loading: Promise<void> | undefined;

/** Rejects if storage fails or hangs; the next call tries again. */
export function loadState(): Promise<void> {
  loading ??= patiently(readAll()).then(restore, (error: unknown) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

function restore(stored: Map<string, unknown>): void {
  state.settings = { ...DEFAULTS, ...(stored.get("settings") as Partial<Settings> | undefined) };
  for (const [key, value] of stored)
    if (key.startsWith(PAGE)) state.pages.set(key.slice(PAGE.length), value as PageRecord);
  try {
    if (!state.site) adoptManifest(stored.get("manifest") as string);
  } catch {
    // There is none yet. The next page fetches one.
  }
  state.isLoaded = true;
}

function patiently<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error("it did not answer within 2 s")), PATIENCE);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Throws if `text` is no manifest, and then changes nothing. */
export function adoptManifest(text: string): void {
  state.site = new Site(checkManifest(JSON.parse(text)), self.location.origin);
  state.manifestText = text;
}

export function forgetManifest(): void {
  state.site = undefined;
  state.manifestText = undefined;
}

/** For what only has to outlast this worker's run: pages go on working if it fails. */
export async function remember(key: string, value: unknown): Promise<void> {
  if (!state.isRemoved) await write(key, value).catch(() => {});
}

export async function savePage(id: string): Promise<void> {
  await remember(PAGE + id, state.pages.get(id));
  if (state.pages.size < CLOSED_PAGES_KEPT * 2) return;
  // Pages in the back/forward cache are not listed as clients, so the newest of the others stay too.
  const open = new Set((await self.clients.matchAll({ includeUncontrolled: true })).map((client) => client.id));
  const stale = [...state.pages]
    .filter(([id]) => !open.has(id))
    .sort(([, a], [, b]) => b.loadedAt - a.loadedAt)
    .slice(CLOSED_PAGES_KEPT)
    .map(([id]) => id);
  for (const id of stale) state.pages.delete(id);
  await erase(stale.map((id) => PAGE + id)).catch(() => {});
}

export async function changeSettings(change: Partial<Settings>): Promise<void> {
  await loadState();
  const before = state.settings;
  // Set before the write, so that a second change builds on this one.
  state.settings = { ...before, ...change };
  state.isRemoved = false;
  try {
    await patiently(write("settings", state.settings));
  } catch (error) {
    state.settings = { ...before, mode: "off" };
    throw error;
  }
}

export async function applyFlag(flag: Flag): Promise<void> {
  if (flag === "remove") return removeWorker();
  await loadState();
  const toggled = state.settings.mode === "off" ? "on" : "off";
  await changeSettings({ mode: flag === "toggle" ? toggled : flag });
}

export async function removeWorker(): Promise<void> {
  state.isRemoved = true;
  state.settings = DEFAULTS;
  state.pages.clear();
  forgetManifest();
  await Promise.all([self.registration.unregister(), patiently(destroy())]);
}
