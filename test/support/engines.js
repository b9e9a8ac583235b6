// Each engine as `{ goto, evaluate }`. Playwright drives only its own builds of Firefox and WebKit, not Debian's.
import { spawn } from "node:child_process";
import puppeteer from "puppeteer-core";
import { expect, onTestFinished } from "vitest";
import { scratch } from "./scratch.js";
import { startSite } from "./server.js";

export async function firefox(extraPrefsFirefox) {
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath: "/usr/bin/firefox-esr",
    timeout: 90_000,
    extraPrefsFirefox,
  });
  onTestFinished(() => (browser.connected ? browser.close() : undefined));
  return browser.newPage();
}

export async function webkit() {
  const { port, close } = await startSite();
  await close();
  const home = scratch().dir;
  // WebKit's sandbox needs user namespaces, which containers often lack.
  const env = {
    ...process.env,
    HOME: home,
    XDG_RUNTIME_DIR: home,
    WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS: "1",
    WEBKIT_DISABLE_COMPOSITING_MODE: "1",
    NO_AT_BRIDGE: "1",
  };
  const driver = spawn("xvfb-run", ["-a", "WebKitWebDriver", `--port=${port}`], {
    env,
    detached: true,
    stdio: "ignore",
  });
  onTestFinished(() => void process.kill(-driver.pid));
  async function command(path, body) {
    const { value } = await (
      await fetch(`http://127.0.0.1:${port}${path}`, body && { method: "POST", body: JSON.stringify(body) })
    ).json();
    if (value?.error) throw new Error(`${value.error}: ${value.message}`);
    return value;
  }
  await expect.poll(() => command("/status")).toMatchObject({ ready: true });
  const { sessionId } = await command("/session", { capabilities: { alwaysMatch: { pageLoadStrategy: "none" } } });
  return {
    goto: (url) => command(`/session/${sessionId}/url`, { url }),
    evaluate: (expression) =>
      command(`/session/${sessionId}/execute/sync`, { script: `return ${expression}`, args: [] }),
  };
}
