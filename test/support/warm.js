import { switchTo } from "./browser.js";
import { logs, pageWith, productionSite, SCRIPT } from "./fixture.js";
import { OTHER_PAGES } from "./freshness.js";
import { WAYS } from "./ways.js";

export const NONCE_ONLY = { "content-security-policy": "default-src 'none'; script-src 'nonce-abc'" };
export const WITH_NONCE = pageWith(SCRIPT.replace("<script", '<script nonce="abc"'));

export const workerOf = (page) => page.context().serviceWorkers().at(-1);

/** Has the worker list what it is asked for, and gives a function that takes the list's paths. */
export async function watchWorker(page) {
  const worker = workerOf(page) ?? (await page.context().waitForEvent("serviceworker"));
  await worker.evaluate(() => {
    self.asked = [];
    const { respondWith } = FetchEvent.prototype;
    FetchEvent.prototype.respondWith = function (response) {
      if (this.request.destination === "script") self.asked.push(new URL(this.request.url).pathname);
      return respondWith.call(this, response);
    };
  });
  return () => worker.evaluate(() => self.asked.splice(0).filter((path) => path.startsWith("/static/")));
}

export async function warm(way, { routes, mode = "on", args = [], ...options } = {}) {
  const site = await productionSite({ routes: { "/": pageWith(SCRIPT), ...OTHER_PAGES, ...routes }, ...options });
  const { page, origin, command } = await WAYS[way](site, "/empty", ...args);
  /** What ran in the first document of this navigation. */
  async function visit(path, tab = page) {
    await tab.goto(origin + path, { waitUntil: "commit" });
    return tab.evaluate(() =>
      new Promise((done) => (document.readyState === "complete" ? done() : addEventListener("load", done))).then(
        () => window.ran,
      ),
    );
  }
  /** Saves b.js while the tab shows the panel, which has no live reload to mend a stale load. */
  async function edit(name) {
    await page.goto(`${origin}/rejuice/index.html`);
    site.folder.write({ "www/static/b.js": logs(name) });
  }
  await switchTo(page, origin, mode, "/");
  return { site, page, origin, command, visit, edit };
}
