import type { BrowserContextOptions } from "playwright";
import { inputError } from "../../common/node/problems.ts";
import { tryRead } from "../files.ts";

export function readStorageState(file: string | undefined): BrowserContextOptions["storageState"] {
  if (file === undefined) return undefined;
  const fix = 'Save one with "npx playwright open --save-storage FILE URL".';
  const content = tryRead(file);
  if (!content) throw inputError(`Cannot read the storage state ${file}.`, fix);
  try {
    const { cookies, origins = [] } = JSON.parse(String(content));
    if (Array.isArray(cookies) && Array.isArray(origins)) return { cookies, origins };
  } catch {
    // Reported below.
  }
  throw inputError("This is not a storage state of Playwright's.", fix, { file });
}
