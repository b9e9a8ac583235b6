import type { BrowserContextOptions } from "playwright";
import { inputError } from "../../common/node/problems.ts";
import { tryRead } from "../files.ts";

type StorageState = Exclude<BrowserContextOptions["storageState"], string>;

function isCookie(cookie: Record<string, unknown>): boolean {
  return ["name", "value", "domain", "path"].every((field) => typeof cookie[field] === "string");
}

export function readStorageState(file: string | undefined): StorageState {
  if (file === undefined) return undefined;
  const fix = 'Save one with "npx playwright open --save-storage FILE URL".';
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
