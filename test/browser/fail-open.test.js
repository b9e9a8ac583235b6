import { expect, test } from "vitest";
import {
  addScript,
  badgeText,
  leftovers,
  NOTHING,
  newPage,
  ran,
  stopWorker,
  switched,
  switchTo,
} from "../support/browser.js";
import { BUNDLE, FILES, INI, installedSite, logs, PAGE, SOURCES } from "../support/fixture.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const MANIFEST = "/rejuice/manifest.json";
const json = (body) => ({ headers: { "content-type": "application/json" }, body });
const ours = (page) => page.messages.filter((text) => text.startsWith("[rejuice]"));

const FAULTS = [
  ["broken", json('{"version": 1, "bund'), /JSON/],
  [
    "of the wrong shape",
    json('{"version":1,"baseUrls":[],"allowRequestUrl":true,"bundles":{"/x.js":{"sources":["//other.test/x.js"]}}}'),
    /not a list of URL paths/,
  ],
  ["slow", () => {}, /within 2 s/],
  ["cut off", (_, response) => void response.destroy(), /Failed to fetch/],
  ["a server error", { status: 500, body: "<html>" }, /500/],
  ["a redirect", { status: 302, headers: { location: "/" } }, /login/],
  ["401", { status: 401, body: "<html>" }, /401/],
  ["403", { status: 403, body: "<html>" }, /403/],
];

test.each(FAULTS)("a manifest that is %s gives the last good one and one message", async (_, route, reason) => {
  const { site, page, visit } = await switched();
  site.routes[MANIFEST] = route;
  expect(await visit("/")).toEqual(SOURCES);
  await expect.poll(() => ours(page)).toEqual([expect.stringMatching(reason)]);
  await stopWorker(page);
  expect(await visit("/")).toEqual(SOURCES);
});

test("with no good manifest yet, the page is the original", async () => {
  const [site, page] = await Promise.all([installedSite({ routes: { [MANIFEST]: json("{") } }), newPage()]);
  await switchTo(page, site.origin, "on");
  await expect.poll(() => ours(page)).toEqual([expect.stringContaining("Leaving the page as it is")]);
  expect([await ran(page), await (await page.reload()).text()]).toEqual([BUNDLE, PAGE]);
});

test("an unknown version leaves pages alone and says why", async () => {
  const { site, page, visit } = await switched();
  site.routes[MANIFEST] = json('{"version": 2}');
  expect(await visit("/")).toEqual(BUNDLE);
  await expect.poll(() => ours(page)).toEqual([expect.stringMatching(/version 2.*rejuice install/)]);
  delete site.routes[MANIFEST];
  expect(await visit("/")).toEqual(SOURCES);
});

test.each([
  ["404", { status: 404 }, "on"],
  ["410", { status: 410 }, "on"],
  ["a fallback page", PAGE, "on"],
  ["404", { status: 404 }, "off"],
])("when the manifest is %s, the worker removes itself (%#)", async (_, route, mode) => {
  const { site, page, visit } = await switched();
  await visit(`/?rejuice=${mode}`);
  site.routes[MANIFEST] = route;
  expect(await visit("/")).toEqual(BUNDLE);
  await expect.poll(() => leftovers(page)).toEqual(NOTHING);
  await expect.poll(() => ours(page)).toEqual([expect.stringContaining("removed itself")]);
});

test.each([
  ["fails", "IDBFactory.prototype.open = () => { throw new Error('disk trouble'); };", /storage: disk trouble/],
  ["hangs", "IDBFactory.prototype.open = () => ({});", /storage: it did not answer/],
])("storage that %s gives the original page, and a POST is sent once", async (_, sabotage, reason) => {
  const { site, folder, page } = await switched({
    routes: { "/": PAGE.replace("<p>", '<form method="post"><button>go</button></form><p>') },
  });
  folder.write({ "www/rejuice-sw.js": sabotage + folder.read("www/rejuice-sw.js") });
  await page.evaluate(async () => {
    const changed = new Promise((done) => navigator.serviceWorker.addEventListener("controllerchange", done));
    await (await navigator.serviceWorker.ready).update();
    await changed;
  });
  await Promise.all([page.waitForEvent("load"), page.click("button")]);
  expect([await ran(page), site.received("/").map(({ method }) => method)]).toEqual([BUNDLE, ["POST"]]);
  await expect.poll(() => ours(page)).toEqual([expect.stringMatching(reason)]);
});

test("a fault in the rewriter gives the original page", async () => {
  const { page } = await switched();
  await page.context().serviceWorkers()[0].evaluate("String.fromCharCode = () => { throw new Error('a fault'); }; 0");
  expect([await (await page.reload()).text(), await ran(page)]).toEqual([PAGE, BUNDLE]);
  await expect.poll(() => ours(page)).toEqual([expect.stringContaining("a fault")]);
});

test("one dropped connection to a CDN changes nothing for the next load", async () => {
  const remote = scratch(FILES);
  const cdn = await startSite({ root: remote.path("www") });
  const { page, visit } = await switched({
    files: { "rejuice.ini": `${INI}base_urls = ${cdn.origin}` },
    routes: { "/cdn": PAGE.replaceAll('"/static', `"${cdn.origin}/static`) },
  });
  cdn.routes["/static/b.js"] = (_, response) => void response.destroy();
  expect(await visit("/cdn")).toEqual(["a"]);
  await expect.poll(() => badgeText(page)).toContain("b.js failed to load");
  delete cdn.routes["/static/b.js"];
  for (const name of ["back", "edited"]) {
    remote.write({ "www/static/b.js": logs(name) });
    expect(await visit("/cdn")).toEqual(["a", name]);
  }
});

test("one failed merge changes nothing for the same page's next request", async () => {
  const { site, page, visit } = await switched({ routes: { "/empty": "<p>", "/static/b.js": { status: 503 } } });
  await visit("/empty");
  await addScript(page, { src: "/static/app.min.js" });
  delete site.routes["/static/b.js"];
  await addScript(page, { src: "/static/app.min.js?again" });
  expect(await ran(page)).toEqual([...BUNDLE, ...SOURCES]);
});

test("malformed messages get no reply and change nothing", async () => {
  const { page, visit } = await switched();
  const malformed = [
    ...[
      { disabled: null },
      { disabled: [1] },
      { mode: "sideways" },
      { badge: "no" },
      { other: 1 },
      "off",
      null,
      [],
    ].map((change) => ({ type: "settings", change })),
    { type: "settings", flag: "sideways" },
    { type: "settings", flag: "off", change: { mode: undefined } },
    { type: "page", loaded: [null] },
    { type: "changes" },
    { type: "constructor" },
    "settings",
  ];
  const firstReply = await page.evaluate(
    (messages) =>
      new Promise((done) => {
        for (const rejuice of [...messages, { type: "settings" }]) {
          const { port1, port2 } = new MessageChannel();
          port1.onmessage = ({ data }) => done([rejuice, data.reply?.settings]);
          navigator.serviceWorker.controller.postMessage({ rejuice }, [port2]);
        }
      }),
    malformed,
  );
  expect(firstReply).toEqual([{ type: "settings" }, { mode: "on", disabled: [], badge: true }]);
  expect([await visit("/"), page.messages]).toEqual([SOURCES, []]);
});
