// A browser with no debugger attached: one would inspect each request twice if it passes a worker.
import assert from "node:assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as pause } from "node:timers/promises";
import { findBrowser } from "../../cli/browser/launch.ts";
import { folderWith } from "./measure.js";

/** Once loaded, a page reports its time to the address in its query, which answers with the next page. */
export const REPORTER = `<script>onload = () => location.search && setTimeout(async () => {
  const time = performance.getEntriesByType("navigation")[0].loadEventStart;
  location.replace(await (await fetch(new URLSearchParams(location.search).get("to") + "/" + time + "/" + window.ran)).text());
})</script>`;

const FLAGS =
  "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --disable-extensions".split(
    " ",
  );

export async function freeBrowser(origin, ...flags) {
  const control = createServer();
  await once(control.listen(0, "127.0.0.1"), "listening");
  const path = (name) => `/${name}.html?to=http://127.0.0.1:${control.address().port}`;
  const offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1";
  const args = [
    ...FLAGS,
    offline,
    `--user-data-dir=${folderWith({})}`,
    ...(process.getuid() === 0 ? ["--no-sandbox"] : []),
  ];
  const child = spawn(findBrowser(), [...args, origin + path("plain")], { stdio: "ignore" });
  process.on("exit", () => child.kill());
  let [, waiting] = await once(control, "request");

  async function go(url) {
    waiting.writeHead(200, { "access-control-allow-origin": "*" }).end(url);
    const [request, response] = await once(control, "request");
    waiting = response;
    return request.url.split("/").slice(1).map(Number);
  }
  for (const flag of flags)
    await go(`${origin}/rejuice/index.html?rejuice=${flag}&next=${encodeURIComponent(path("plain"))}`);

  return {
    load: (name, expected) => async () => {
      // The last page's work ends first.
      await pause(150);
      const [time, ran] = await go(origin + path(name));
      assert.equal(ran, expected);
      return time;
    },
    async close() {
      child.kill();
      await once(child, "exit");
      control.close().closeAllConnections();
    },
  };
}
