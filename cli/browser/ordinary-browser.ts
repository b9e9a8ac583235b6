// A browser started as a person would start it. Playwright's launch turns off its cache, downloads, keychain and more.
import { type ChildProcess, spawn } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { inputError } from "../../common/node/problems.ts";
import { DevTools } from "./devtools.ts";
import { proxyFlags, trustFlags } from "./environment.ts";
import { type BrowserOptions, findBrowser, launchFailure, REFUSAL } from "./launch.ts";

export interface WindowOptions extends BrowserOptions {
  profile: string;
  headless?: boolean;
  hideAutomation?: boolean;
  /** Resolves when the command is told to stop. */
  stopped: Promise<void>;
}

export interface OrdinaryBrowser {
  devTools: DevTools;
  exited: Promise<void>;
  /** Closes the browser, which may first save its profile. Throws if the browser had crashed. */
  close(): Promise<void>;
}

const START_TIMEOUT = 20_000;
const CLOSE_TIMEOUT = 20_000;
/** For a browser that was never driven, and so has nothing to save. */
const KILL_TIMEOUT = 2000;
const SILENT = `it did not answer within ${START_TIMEOUT / 1000} s`;
const SILENT_FIX =
  'Run this again if the machine was busy. If a policy forbids remote debugging, use "rejuice dev" or another --browser.';

/** Whether a browser allows a service worker at `origin` without being told to. */
export function isPotentiallyTrustworthy(origin: string): boolean {
  const { protocol, hostname } = new URL(origin);
  return protocol === "https:" || /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost\.?)$/.test(hostname);
}

function flagsFor({ profile, headless, insecure, hideAutomation }: WindowOptions, origins: string[]): string[] {
  const plain = origins.filter((origin) => !isPotentiallyTrustworthy(origin));
  return [
    `--user-data-dir=${profile}`,
    "--remote-debugging-pipe",
    // The pipe sets navigator.webdriver. The flag that undoes that puts a warning bar in every window.
    hideAutomation && "--disable-blink-features=AutomationControlled",
    "--no-first-run",
    "--no-default-browser-check",
    "--disable-search-engine-choice-screen",
    // On Windows a browser may start itself anew, without the pipe: Edge to leave a compatibility layer, and any to
    // give up an administrator's rights.
    ...(process.platform === "win32" ? ["--edge-skip-compat-layer-relaunch", "--do-not-de-elevate"] : []),
    ...proxyFlags(),
    plain.length > 0 && `--unsafely-treat-insecure-origin-as-secure=${plain.join()}`,
    insecure && "--ignore-certificate-errors",
    headless && "--headless",
    // Chromium does not start as root with a sandbox.
    process.getuid?.() === 0 && "--no-sandbox",
  ].filter((flag) => typeof flag === "string");
}

/**
 * Starts a browser with one empty tab, in which each of `origins` may have a service worker.
 * Undefined if the command is stopped first.
 */
export async function startBrowser(options: WindowOptions, origins: string[]): Promise<OrdinaryBrowser | undefined> {
  const flags = [...flagsFor(options, origins), ...(options.insecure ? [] : await trustFlags(origins))];
  const child = spawn(findBrowser(options.browser), [...flags, "about:blank"], {
    stdio: ["ignore", "pipe", "pipe", "pipe", "pipe"],
  });
  let log = "";
  const refused = new Promise<"failed">((resolve) => {
    const keep = (text: unknown): void => {
      log = `${log}${text}`.slice(-4000);
      if (REFUSAL.test(log)) resolve("failed");
    };
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", keep);
    child.on("error", ({ message }) => keep(message));
  });
  const devTools = new DevTools(child.stdio[3] as Writable, child.stdio[4] as Readable);
  const exited = new Promise<void>((done) => child.on("exit", () => done()).on("error", () => done()));
  const drained = new Promise((done) => child.on("close", done));

  async function awaitExit(timeout: number): Promise<void> {
    const timer = setTimeout(() => child.kill("SIGKILL"), timeout);
    await exited;
    clearTimeout(timer);
    // A program that the browser started may outlive it, and hold its output open.
    for (const stream of child.stdio) stream?.destroy();
  }

  async function close(): Promise<void> {
    const crash = crashOf(child);
    devTools.browser.send("Browser.close").catch(() => {});
    await awaitExit(CLOSE_TIMEOUT);
    if (crash)
      throw inputError(
        `The browser crashed (${crash}).`,
        "Run this again. If it keeps crashing, pass another --profile DIR or --browser PATH.",
      );
  }

  const outcome = await Promise.race([
    devTools.browser.send("Browser.getVersion").then(
      () => "started" as const,
      () => "failed" as const,
    ),
    refused,
    options.stopped.then(() => "stopped" as const),
    delay(START_TIMEOUT, "silent" as const, { ref: false }),
  ]);
  if (outcome === "started") return { devTools, exited, close };
  if (outcome === "failed") await Promise.race([drained, delay(1000, undefined, { ref: false })]);
  child.kill();
  await awaitExit(KILL_TIMEOUT);
  if (outcome === "stopped") return undefined;
  if (outcome === "silent") throw launchFailure(new Error(`${SILENT}\n${log}`), SILENT_FIX);
  throw launchFailure(new Error(`${log.trim().split("\n").at(-1) || "it ended at once"}\n${log}`));
}

/** How the browser ended, if it has, and neither the person nor the system asked it to. */
function crashOf({ exitCode, signalCode }: ChildProcess): string | undefined {
  if (signalCode) return /^SIG(INT|TERM|HUP)$/.test(signalCode) ? undefined : signalCode;
  return exitCode ? `exit code ${exitCode}` : undefined;
}
