// The badge and the panel say what a page got, and nothing that was only planned.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { addScript, badgeText, badgeTone, ran, stopWorker, storedOfPages, switched } from "../support/browser.js";
import { BUNDLE, FILES, INI, logs, pageWith, SCRIPT, SOURCES, STYLE } from "../support/fixture.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const HASH = `sha256-${createHash("sha256").update(logs("bundle")).digest("base64")}`;
const [GOOD, PARTIAL, BAD] = [/^Running/, /^Not everything/, /failed/];
const scriptAt = (src) => `<script src="${src}"></script>`;

async function shows(page, text, tone) {
  await expect.poll(() => badgeText(page)).toMatch(text);
  expect(await badgeTone(page)).toMatch(tone);
}

test("a bundle that ran minified is never counted", async () => {
  const map = `<script type="importmap">{"integrity":{"/static/app.min.js":"${HASH}"}}</script>`;
  const { page, visit } = await switched({
    routes: { "/map": pageWith(map + SCRIPT.replace(">", ' type="module">')) },
  });
  await shows(page, /2 bundles, 4 sources Off/, GOOD);
  await expect
    .poll(() => storedOfPages(page, "answered"))
    .toMatchObject([{ "/static/css/a.css": true, "/static/b.css": true }]);
  await stopWorker(page);
  await addScript(page, { src: "/static/app.min.js?late", integrity: HASH });
  await shows(page, /app.min.js stays a bundle.*integrity.*1 of 2 bundles, 2 sources/, PARTIAL);
  expect(await visit("/map")).toEqual(BUNDLE);
  await shows(page, /integrity.*0 of 1 bundle, 0 sources/, PARTIAL);
});

test("nor is a tag that loads nothing, or a source that does not come", async () => {
  const { page, folder, visit } = await switched({
    routes: { "/unused": pageWith(STYLE + SCRIPT.replace(">", " nomodule>")) },
  });
  await visit("/unused");
  await shows(page, /on 1 bundle, 2 sources Off/, GOOD);
  folder.remove("www/static/b.js");
  await visit("/");
  await shows(page, /b.js failed to load.*2 bundles, 3 sources/, BAD);
});

test("the site's other files are counted, and the panel gives the latest page's with the reason", async () => {
  const third = await startSite({ root: scratch({ "ads.js": "" }).dir });
  const { site, page, visit } = await switched({
    files: { "www/plain.js": "", "www/late.js": "", "www/print.css": "" },
    routes: {
      "/mixed": pageWith(
        `${SCRIPT}${scriptAt("/plain.js")}${scriptAt(`${third.origin}/ads.js`)}<link rel="stylesheet" href="/print.css">`,
        '<iframe src="/"></iframe>',
      ),
    },
  });
  // The second time, the memory cache has them.
  for (const _ of [1, 2]) {
    await visit("/mixed");
    await shows(page, /1 bundle, 2 sources, 2 not switched/, GOOD);
    await addScript(page, { src: "/late.js" });
    await shows(page, /3 not switched/, GOOD);
  }
  await page.goto(`${site.origin}/rejuice/index.html`);
  await expect
    .poll(() => page.locator("#not-switched li").allTextContents())
    .toEqual([
      ...["/plain.js", "/print.css", "/late.js"].map((url) => `${url}Not switched: no bundle is declared at this URL.`),
      expect.stringMatching(/ads.jsNot switched: it comes from another site/),
    ]);
  expect(await page.innerText("#latest-url")).toBe("/mixed");
});

test("a wrong url_prefix, or a CDN that base_urls lacks, is not green and is named", async () => {
  const cdn = await startSite({ root: scratch(FILES).path("www") });
  const { site, page, visit } = await switched({ files: { "www/assets/app.min.js": logs("bundle") } });
  for (const [src, words] of [
    ["/assets/app.min.js", "declared at /static/app.min.js, so check url_prefix"],
    [`${cdn.origin}/static/app.min.js`, "none of base_urls"],
  ]) {
    site.routes["/wrong"] = pageWith(scriptAt(src));
    expect(await visit("/wrong")).toEqual(BUNDLE);
    await shows(page, new RegExp(`${words}.*0 bundles, 0 sources, 1 not switched`), PARTIAL);
  }
});

test("a bundle that is switched off in the panel is not green", async () => {
  const { site, page, visit } = await switched();
  await page.goto(`${site.origin}/rejuice/index.html`);
  await page.getByLabel("/static/app.min.js").uncheck();
  await expect.poll(() => visit("/")).toEqual(BUNDLE);
  await shows(page, /^rejuice on 1 of 2 bundles, 2 sources/, PARTIAL);
  expect(page.messages).toEqual([]);
});

test("a CDN's bundle that the tab cached while off does not outlast a switch", async () => {
  const headers = { "access-control-allow-origin": "*" };
  const cdn = await startSite({ root: scratch(FILES).path("www"), headers });
  const { page, visit } = await switched({
    files: { "rejuice.ini": `${INI}base_urls = ${cdn.origin}` },
    routes: { "/cdn": pageWith(scriptAt(`${cdn.origin}/static/app.min.js`)), "/empty": pageWith("") },
  });
  expect([await visit("/cdn?rejuice=off"), await visit("/cdn?rejuice=merged")]).toEqual([BUNDLE, SOURCES]);
  await visit("/empty");
  await stopWorker(page);
  await addScript(page, { src: `${cdn.origin}/static/app.min.js?woken` });
  expect(await ran(page)).toEqual(SOURCES);
});

test("the badge says when the site's own worker takes over", async () => {
  const { page } = await switched({ files: { "www/own.js": "skipWaiting()" } });
  await shows(page, /2 bundles/, GOOD);
  await page.evaluate(() => void navigator.serviceWorker.register("/own.js"));
  await shows(page, /own worker, \/own.js, has replaced rejuice/, BAD);
});

test("on a page that breaks the built-ins, the badge adds no error of its own", async () => {
  const broken = `<script>
    const fail = () => { window.failures = (window.failures ?? 0) + 1; throw new Error("replaced") };
    PerformanceObserverEntryList.prototype.getEntries = fail;
    Object.defineProperty(document, "styleSheets", { get: fail });
  </script>`;
  const { page, visit } = await switched({ routes: { "/broken": pageWith(broken + SCRIPT) } });
  await visit("/broken");
  await shows(page, /1 bundle/, GOOD);
  await addScript(page, { src: "/static/a.js?again" });
  await expect.poll(() => page.evaluate("window.failures")).toBeGreaterThan(1);
  expect(page.messages).toEqual([]);
});
