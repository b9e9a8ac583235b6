import { createRequire } from "node:module";
import { resolve } from "node:path";
import type { LaunchOptions, Page, Response } from "playwright";
import { tryStat } from "../../common/node/paths.ts";
import { inputError, type RejuiceError } from "../../common/node/problems.ts";
import { briefly, loadFailure } from "../http/failures.ts";
import { proxyFlags, proxyWithLogin } from "./environment.ts";
import { onPath, usualPlaces } from "./places.ts";

export interface BrowserOptions {
  browser?: string;
  insecure?: boolean;
}

const FIX = "Install Chrome, Chromium or Edge, or give its path as --browser PATH or in REJUICE_BROWSER.";

function isFile(path: string): boolean {
  return Boolean(tryStat(path)?.isFile());
}

/** The Chromium that "npx playwright install" downloads. Playwright is slow to load, so this is the last resort. */
function playwrightsOwn(): string | undefined {
  const { chromium }: typeof import("playwright") = createRequire(import.meta.url)("playwright");
  return [chromium.executablePath()].find(isFile);
}

export function findBrowser(named = process.env.REJUICE_BROWSER): string {
  const found = named
    ? [resolve(named), ...onPath(named)].find(isFile)
    : (usualPlaces().find(isFile) ?? playwrightsOwn());
  if (found) return found;
  throw inputError(named ? `There is no browser at ${named}.` : "No Chrome, Chromium or Edge was found.", FIX);
}

export function launchOptions({ browser, insecure }: BrowserOptions): LaunchOptions {
  const proxy = proxyWithLogin();
  return {
    executablePath: findBrowser(browser),
    proxy,
    // Playwright's own ignoreHTTPSErrors does not reach a worker's registration.
    args: [...(insecure ? ["--ignore-certificate-errors"] : []), ...(proxy ? [] : proxyFlags())],
  };
}

/** What a browser prints as it refuses to be driven. It then goes on running. */
export const REFUSAL = /remote debugging (is disallowed|requires a non-default)/i;

/** What a browser that does not start may print, with the cause and the fix. The first that matches counts. */
const LAUNCH_FAILURES: [RegExp, cause: string, fix: string][] = [
  [
    /remote debugging is disallowed/i,
    "A policy of your administrator's (RemoteDebuggingAllowed) forbids rejuice to drive this browser.",
    'Pass another browser as --browser PATH, or use "rejuice dev", which works in any.',
  ],
  [
    /remote debugging requires a non-default/i,
    "The browser lets no program drive its default profile.",
    "Leave --profile out, or give it another folder. If a policy sets UserDataDir, pass another --browser.",
  ],
  [
    /Singleton\w+: (Permission denied|Read-only|Operation not permitted)|cannot read and write to its data dir/i,
    "The browser may not write to its profile.",
    "Pass --profile DIR with a folder that it may write to. For a snap, that is one under ~/snap or not hidden in your home.",
  ],
  [
    /ProcessSingleton|SingletonLock|existing browser session/i,
    "Another browser is using this profile.",
    "Close it, or pass --profile DIR.",
  ],
  [
    /X ?Server|\$DISPLAY|platform failed to initialize/i,
    "There is no display for a browser window.",
    "Run this on a desktop, or pass --headless.",
  ],
  [
    /No usable sandbox|sandboxing failed/i,
    "The browser's sandbox cannot start here.",
    'Use a Chrome that the system installed, or "rejuice dev".',
  ],
];

export function launchFailure(error: unknown, fix = FIX): RejuiceError {
  const known = LAUNCH_FAILURES.find(([pattern]) => pattern.test((error as Error).message));
  return known ? inputError(known[1], known[2]) : inputError(`The browser did not start: ${briefly(error)}.`, fix);
}

/** Goes to `url`, or throws the reason why not. */
export async function visit(page: Page, url: string, options?: Parameters<Page["goto"]>[1]): Promise<Response | null> {
  try {
    return await page.goto(url, options);
  } catch (error) {
    // Through a worker every network fault reads ERR_FAILED, so a direct request finds the cause.
    const direct =
      /ERR_FAILED/.test(briefly(error)) &&
      (await page.request.head(url).then(
        () => false,
        (cause: unknown) => cause,
      ));
    throw loadFailure(url, direct || error);
  }
}
