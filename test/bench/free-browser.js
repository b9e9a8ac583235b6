// A browser with no debugger attached: one would inspect each request twice if it passes a worker.
import assert from "node:assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { findBrowser } from "../../cli/browser/launch.ts";
import { shellWord } from "../../cli/support/terminal.ts";
import { BIN, folderWith } from "./measure.js";

/** Once loaded, a page reports its time to the address in its query, which answers with the next page. */
export const REPORTER = `<script>addEventListener("load", () => setTimeout(async () => {
  const { name, loadEventStart } = performance.getEntriesByType("navigation")[0];
  const to = new URL(name).searchParams.get("to");
  if (to) location.replace(await (await fetch(to + "/" + loadEventStart + "/" + window.ran)).text());
}))</script>`;

const FLAGS = [
  ..."--disable-gpu --disable-quic --disable-background-networking --disable-component-update".split(" "),
  ..."--disable-sync --disable-extensions --password-store=basic".split(" "),
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** Starts the browser at a URL. */
function plainly(url) {
  const own = ["--headless", "--no-first-run", `--user-data-dir=${folderWith({})}`];
  const sandbox = process.getuid() === 0 ? ["--no-sandbox"] : [];
  return spawn(findBrowser(), [...FLAGS, ...own, ...sandbox, url], { stdio: "ignore" });
}

/** Has `rejuice open`, run in `dir`, start the same browser. */
export const byOpen =
  (dir, ...flags) =>
  (url) => {
    const home = folderWith({
      browser: `#!/bin/sh\nexec ${[findBrowser(), ...FLAGS].map(shellWord).join(" ")} "$@"\n`,
    });
    const [browser, profile] = [join(home, "browser"), join(home, "profile")];
    chmodSync(browser, 0o755);
    const args = [BIN, "open", "--url", url, "--headless", "--browser", browser, "--profile", profile, ...flags];
    return spawn(process.execPath, args, { cwd: dir, stdio: "ignore" });
  };

/** A browser at `origin`, which must have the page /plain.html, that has passed the switch page with each of `flags`. */
export async function freeBrowser(origin, { flags = [], launch = plainly } = {}) {
  const control = createServer();
  await once(control.listen(0, "127.0.0.1"), "listening");
  const reporting = (path) => `${path}${path.includes("?") ? "&" : "?"}to=http://127.0.0.1:${control.address().port}`;
  const child = launch(origin + reporting("/plain.html"));
  process.on("exit", () => child.kill());
  let [, waiting] = await once(control, "request");

  /** Takes the next page's report. */
  async function arrival() {
    const [request, response] = await once(control, "request");
    waiting = response;
    const [time, ran] = request.url.split("/").slice(1).map(Number);
    return { time, ran };
  }
  function go(url) {
    waiting.writeHead(200, { "access-control-allow-origin": "*" }).end(url);
    return arrival();
  }
  for (const flag of flags)
    await go(`${origin}/rejuice/index.html?rejuice=${flag}&next=${encodeURIComponent(reporting("/plain.html"))}`);

  /** The time of the load that `start` brings about. The page must have `expected` in its variable `ran`. */
  async function measure(start, expected, rest) {
    // The last page's work ends first.
    await pause(rest);
    const { time, ran } = await start();
    assert.equal(ran, expected);
    return time;
  }

  return {
    load:
      (path, expected, rest = 250) =>
      () =>
        measure(() => go(origin + reporting(path)), expected, rest),
    /** The load that live reload makes once `edit` has saved a source. `edit` gives the new `ran`. */
    async reloadBy(edit) {
      await pause(250);
      const arrived = arrival();
      return measure(() => arrived, edit(), 0);
    },
    async close() {
      child.kill();
      await once(child, "exit");
      control.close().closeAllConnections();
    },
  };
}
