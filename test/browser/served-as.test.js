// One endpoint joins scripts and stylesheets. Its URLs have no telling extension, and differ only by their query.
import { expect, test } from "vitest";
import { addScript, badgeText, newPage, ran, stopWorker, styleOf, switched, switchTo } from "../support/browser.js";
import { BLUE, GREEN, INI, logs, pageWith, productionSite, SOURCES } from "../support/fixture.js";
import { startDev } from "../support/scratch.js";

const files = {
  "rejuice.ini": `${INI}more.js = c.js\nmore.css = c.css d.css\nserved_as =
  app.min.js /join?load=app&ver=*
  more.js /join?load=more&ver=*
  app.min.css /join?load=app&ver=*&css
  more.css /join?load=more&ver=*&css`,
  "www/static/c.js": logs("c"),
  "www/static/c.css": "p { top: 1px }",
  "www/static/d.css": "p { left: 1px }",
};
const tags = (name) =>
  `<link id="${name}" rel="stylesheet" href="/join?load=${name}&amp;ver=1&amp;css"><script src="/join?ver=2&amp;load=${name}"></script>`;
const routes = {
  "/": pageWith(tags("app") + tags("more")),
  "/empty": pageWith(""),
  "/join": { headers: { "content-type": "text/javascript" }, body: logs("joined") },
};

test("tags are switched, and so are loads by script in a worker just woken", async () => {
  const { site, page, visit } = await switched({ files, routes });
  expect([await ran(page), await styleOf(page), await styleOf(page, "top")]).toEqual([[...SOURCES, "c"], GREEN, "1px"]);
  await expect.poll(() => badgeText(page)).toContain("4 bundles, 7 sources");
  await visit("/empty");
  for (const query of ["load=more&ver=3", "load=app&ver=3", "load=other&ver=3"]) {
    await stopWorker(page);
    await addScript(page, { src: `/join?${query}` });
  }
  expect([await ran(page), site.received("/join").length]).toEqual([["c", ...SOURCES, "joined"], 1]);
});

test("under dev each merged answer is its own bundle's, and a saved stylesheet is swapped", async () => {
  const [site, page] = await Promise.all([productionSite({ files, routes }), newPage()]);
  const dev = await startDev(site.folder, "--proxy", site.origin);
  await switchTo(page, dev.origin, "merged");
  site.requests.length = 0;
  // Now the answers come from the worker's memory.
  await page.reload();
  expect([await ran(page), await styleOf(page), await styleOf(page, "top")]).toEqual([[...SOURCES, "c"], GREEN, "1px"]);
  site.folder.write({ "www/static/c.css": "p { top: 2px }" });
  await expect.poll(() => styleOf(page, "top")).toBe("2px");
  site.folder.write({ "www/static/css/inner.css": "p { color: blue }" });
  await expect.poll(() => styleOf(page)).toBe(BLUE);
  expect([await styleOf(page, "top"), site.received("/join").map(({ url }) => url)]).toEqual(["2px", []]);
});

test("the panel shows the patterns, and filters by them", async () => {
  const { site, page } = await switched({ files, routes });
  await page.goto(`${site.origin}/rejuice/index.html`);
  await page.locator("#bundles > li").first().waitFor();
  await page.fill("#filter", "load=more &css");
  expect(await page.locator("#bundles > li:not([hidden])").allTextContents()).toEqual([
    expect.stringMatching(/^\/static\/more.css.*Also at \/join\?load=more&ver=\*&css/),
  ]);
});
