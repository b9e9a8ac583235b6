// The real `open`, headless, with a browser that stays on loopback and that a test can drive.
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright";
import { findBrowser } from "../../cli/browser/launch.ts";
import { shellWord } from "../../cli/support/terminal.ts";
import { scratch, startProcess } from "./scratch.js";

const FLAGS = [
  "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--password-store=basic",
];

/** A folder with `browser`, a script that starts the installed one with further flags. */
export function browserWrapper(...flags) {
  const home = scratch({
    browser: `#!/bin/sh\nexec ${[findBrowser(), ...FLAGS, ...flags].map(shellWord).join(" ")} "$@"\n`,
  });
  chmodSync(home.path("browser"), 0o755);
  return home;
}

/**
 * Runs `open` in `folder` until it has shown `url`. `connect()` gives its first tab, driven by Playwright.
 * Until then no debugger but `open`'s own is attached.
 */
export async function startOpen(folder, url, ...args) {
  const home = browserWrapper("--remote-debugging-port=0", "--window-size=1280,900");
  const profile = args.includes("--profile") ? args[args.indexOf("--profile") + 1] : home.path("profile");
  const browser = ["--headless", "--browser", home.path("browser"), "--profile", profile];
  const open = folder.start("open", "--url", url, ...browser, ...args);
  await open.waitFor(/Ctrl-C/);
  async function connect() {
    const [port] = readFileSync(join(profile, "DevToolsActivePort"), "utf8").split("\n");
    const [context] = (await chromium.connectOverCDP(`http://127.0.0.1:${port}`)).contexts();
    return { context, page: context.pages()[0] };
  }
  return Object.assign(open, { connect });
}

/** The same browser at `url`, with no rejuice and no debugger. */
export function startPlainBrowser(url) {
  const home = browserWrapper("--headless", "--no-first-run", ...(process.getuid() === 0 ? ["--no-sandbox"] : []));
  return startProcess(home.path("browser"), [`--user-data-dir=${home.path("profile")}`, url]);
}
