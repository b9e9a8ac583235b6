// A browser started as a person would start it. Playwright's launch turns off its cache, downloads, keychain and more.
import { spawn } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { DevTools } from "./devtools.ts";
import { type BrowserOptions, findBrowser, launchFailure } from "./launch.ts";

export interface WindowOptions extends BrowserOptions {
  profile: string;
  headless?: boolean;
}

export interface OrdinaryBrowser {
  devTools: DevTools;
  exited: Promise<void>;
  /** Lets it save its profile. */
  close(): Promise<void>;
}

const CLOSE_TIMEOUT = 20_000;

/** Whether a browser allows a service worker at `origin` without being told to. */
export function isPotentiallyTrustworthy(origin: string): boolean {
  const { protocol, hostname } = new URL(origin);
  return protocol === "https:" || /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost\.?)$/.test(hostname);
}

function flagsFor({ profile, headless, insecure }: WindowOptions, origins: string[]): string[] {
  const plain = origins.filter((origin) => !isPotentiallyTrustworthy(origin));
  return [
    `--user-data-dir=${profile}`,
    "--remote-debugging-pipe",
    // The pipe would set navigator.webdriver, for which sign-in pages turn a browser away.
    "--disable-blink-features=AutomationControlled",
    "--no-first-run",
    "--no-default-browser-check",
    plain.length > 0 && `--unsafely-treat-insecure-origin-as-secure=${plain.join()}`,
    insecure && "--ignore-certificate-errors",
    headless && "--headless",
    // Chromium does not start as root with a sandbox.
    process.getuid?.() === 0 && "--no-sandbox",
  ].filter((flag) => typeof flag === "string");
}

/** Starts a browser with one empty tab, in which each of `origins` may have a service worker. */
export async function startBrowser(options: WindowOptions, origins: string[]): Promise<OrdinaryBrowser> {
  const child = spawn(findBrowser(options.browser), [...flagsFor(options, origins), "about:blank"], {
    stdio: ["ignore", "pipe", "pipe", "pipe", "pipe"],
  });
  let log = "";
  const keep = (text: unknown): void => {
    log = `${log}${text}`.slice(-4000);
  };
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", keep);
  child.on("error", ({ message }) => keep(message));
  const devTools = new DevTools(child.stdio[3] as Writable, child.stdio[4] as Readable);
  const exited = new Promise<void>((done) => child.on("exit", () => done()).on("error", () => done()));
  const drained = new Promise((done) => child.on("close", done));

  async function close(): Promise<void> {
    devTools.browser.send("Browser.close").catch(() => {});
    const timer = setTimeout(() => child.kill("SIGKILL"), CLOSE_TIMEOUT);
    await exited;
    clearTimeout(timer);
    // A program that the browser started may outlive it, and hold its output open.
    for (const stream of child.stdio) stream?.destroy();
  }

  try {
    await devTools.browser.send("Browser.getVersion");
    return { devTools, exited, close };
  } catch {
    await Promise.race([drained, delay(1000, undefined, { ref: false })]);
    await close();
    const lastLine = log.trim().split("\n").at(-1) || "it ended at once";
    throw launchFailure(new Error(`${lastLine}\n${log}`));
  }
}
