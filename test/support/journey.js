import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { BUNDLE, GREEN, installedSite, logs, PAGE, pageWith, RED, SCRIPT, SOURCES, STYLE } from "./fixture.js";
import { PROJECT } from "./scratch.js";

/** The core journey, for any engine that can evaluate an expression. */
export async function coreJourney(page) {
  const turbo = `<script src="/turbo.js"></script>${SCRIPT}`;
  const site = await installedSite({
    files: { "www/turbo.js": readFileSync(`${PROJECT}/node_modules/@hotwired/turbo/dist/turbo.es2017-umd.js`) },
    routes: {
      "/form": pageWith(STYLE + SCRIPT, '<form method="post" action="/posted"><input name="name" value="é"></form>'),
      "/posted": PAGE,
      "/legacy": {
        headers: { "content-type": "text/html" },
        body: Buffer.from(`<meta charset="windows-1251">${STYLE}${SCRIPT}<p>\xcf\xf0\xe8`, "latin1"),
      },
      "/turbo": pageWith(STYLE + turbo),
      "/hop": { status: 302, headers: { location: "/landed" } },
      "/landed": pageWith(STYLE + turbo).replace("text</p>", "landed</p>"),
    },
  });
  const sees = (expression) => expect.poll(() => page.evaluate(expression).catch(String), { timeout: 40_000 });
  const STATE =
    '[document.readyState, location.pathname + location.search, window.ran, getComputedStyle(document.querySelector("p")).color, window.left]';
  async function after(action, path, ran) {
    // Marks the old page, so that it is not mistaken for the new one.
    await page.evaluate(`void (window.left = "old", setTimeout(() => { ${action} }))`);
    await sees(`${STATE}.map((value) => value ?? "")`).toEqual([
      "complete",
      path,
      ran,
      ran === BUNDLE ? RED : GREEN,
      "",
    ]);
  }
  const go = (url, path, ran) => after(`location.href = ${JSON.stringify(site.origin + url)}`, path, ran);

  await page.goto(`${site.origin}/legacy`);
  await sees("window.ran").toEqual(BUNDLE);
  await go("/rejuice/index.html?rejuice=on&next=/form", "/form", SOURCES);
  await sees('document.querySelectorAll("rejuice-badge").length').toBe(1);

  await after("document.forms[0].submit()", "/posted", SOURCES);
  expect(
    site
      .received("/posted")
      .map(({ method, body, headers }) => [method, String(body), headers.origin, headers.referer]),
  ).toEqual([["POST", "name=%C3%A9", site.origin, `${site.origin}/form`]]);
  await go("/legacy", "/legacy", SOURCES);
  await sees('document.querySelector("p").textContent').toBe("При");
  expect(site.received("/legacy")).toHaveLength(2);

  await go("/turbo", "/turbo", SOURCES);
  await page.evaluate('void Turbo.visit("/hop")');
  await sees('[location.pathname, document.querySelector("p").textContent, window.ran]').toEqual([
    "/landed",
    "landed",
    SOURCES,
  ]);

  site.folder.write({ "www/static/b.js": logs("edited") });
  await go("/?again", "/?again", ["a", "edited"]);
  await go("/?rejuice=off&a=1", "/?a=1", BUNDLE);
  await go("/?rejuice=merged", "/", ["a", "edited"]);
  await go("/form?rejuice=remove", "/form", BUNDLE);
  await sees(
    "Promise.all([navigator.serviceWorker.getRegistrations(), indexedDB.databases()]).then((lists) => lists.flat().length)",
  ).toBe(0);
}
