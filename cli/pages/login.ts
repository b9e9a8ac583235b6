import type { BrowserContextOptions } from "playwright";
import { tryRead } from "../../common/node/paths.ts";
import { inputError } from "../../common/node/problems.ts";

type StorageState = Exclude<BrowserContextOptions["storageState"], string>;

// Without a channel, Playwright wants a browser of its own, which few have downloaded.
export const SAVE_LOGIN = "npx playwright open --channel chrome --save-storage FILE URL";

function isCookie(cookie: Record<string, unknown>): boolean {
  return ["name", "value", "domain", "path"].every((field) => typeof cookie[field] === "string");
}

export function readStorageState(file: string | undefined): StorageState {
  if (file === undefined) return undefined;
  const fix = `Save one with "${SAVE_LOGIN}".`;
  const content = tryRead(file);
  if (!content) throw inputError(`Cannot read the storage state ${file}.`, fix);
  try {
    const { cookies, origins = [] } = JSON.parse(String(content));
    if (Array.isArray(cookies) && cookies.every(isCookie) && Array.isArray(origins)) return { cookies, origins };
  } catch {
    // Reported below.
  }
  throw inputError("This is not a storage state of Playwright's.", fix, { file });
}
