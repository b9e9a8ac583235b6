import { createRequire } from "node:module";
import { delimiter, join, resolve } from "node:path";
import type { LaunchOptions, Page, Response } from "playwright";
import { tryStat } from "../../common/node/paths.ts";
import { inputError, type RejuiceError } from "../../common/node/problems.ts";

export interface BrowserOptions {
  browser?: string;
  insecure?: boolean;
}

const NAMES = [
  "google-chrome",
  "google-chrome-stable",
  "chromium",
  "chromium-browser",
  "microsoft-edge",
  "microsoft-edge-stable",
];
const FIX = "Install Chrome, Chromium or Edge, or give its path as --browser PATH or in REJUICE_BROWSER.";

function isFile(path: string): boolean {
  return Boolean(tryStat(path)?.isFile());
}

function onPath(name: string): string[] {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .filter(Boolean)
    .map((folder) => join(folder, name));
}

function usualPlaces(): string[] {
  const { PROGRAMFILES, LOCALAPPDATA, "PROGRAMFILES(X86)": programFiles32 } = process.env;
  const onWindows = [
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
  ];
  return [
    ...NAMES.flatMap(onPath),
    ...["Google Chrome", "Chromium", "Microsoft Edge"].map(
      (name) => `/Applications/${name}.app/Contents/MacOS/${name}`,
    ),
    ...onWindows.flatMap((path) =>
      [PROGRAMFILES, programFiles32, LOCALAPPDATA].flatMap((folder) => (folder ? join(folder, path) : [])),
    ),
  ];
}

/** The one that "npx playwright install" downloads. Playwright is slow to load, so this is the last resort. */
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
  return {
    executablePath: findBrowser(browser),
    // Playwright's own ignoreHTTPSErrors does not reach a worker's registration.
    args: insecure ? ["--ignore-certificate-errors"] : [],
  };
}

/** The first line of Playwright's message, which goes on with a log. */
function briefly(error: unknown): string {
  return (String((error as Error).message).split("\n")[0] ?? "").replace(/^[\w.]+: /, "").replace(/\.$/, "");
}

export function launchFailure(error: unknown): RejuiceError {
  const { message } = error as Error;
  if (/ProcessSingleton|SingletonLock|existing browser session/i.test(message)) {
    return inputError("Another browser is using this profile.", "Close it, or pass --profile DIR.");
  }
  if (/X ?Server|\$DISPLAY|platform failed to initialize/i.test(message))
    return inputError("There is no display for a browser window.", "Run this on a desktop, or pass --headless.");
  if (/No usable sandbox|sandboxing failed/i.test(message)) {
    return inputError(
      "The browser's sandbox cannot start here.",
      'Use a Chrome that the system installed, or "rejuice dev".',
    );
  }
  return inputError(`The browser did not start: ${briefly(error)}.`, FIX);
}

export function loadFailure(url: string, error: unknown): RejuiceError {
  const reason = briefly(error).replace(/ at http\S+$/, "");
  const fix = /CERT/i.test(reason)
    ? "If you trust its certificate, pass --insecure."
    : "Check the URL, and that the site is running.";
  return inputError(`Cannot load ${url}: ${reason}.`, fix);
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
