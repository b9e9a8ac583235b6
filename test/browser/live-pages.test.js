// What saving a file does to a page that is open under `dev`.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { badgeText, newPage, ran, styleOf, switchTo } from "../support/browser.js";
import { BLUE, logs, PAGE, pageWith, productionSite, SOURCES, STYLE } from "../support/fixture.js";
import { PROJECT, startDev } from "../support/scratch.js";

async function developing(routes) {
  const [site, page] = await Promise.all([productionSite({ routes }), newPage()]);
  const dev = await startDev(site.folder, "--proxy", site.origin);
  await switchTo(page, dev.origin, "on");
  return { site, page, folder: site.folder };
}

test.each(["/pay", "/forward"])(
  "a page from a POST to %s is never reloaded, but says so and swaps styles",
  async (action) => {
    const { site, page, folder } = await developing({
      "/": `<form method="post" action="${action}"><button>pay</button></form>`,
      "/forward": { status: 307, headers: { location: "/pay" } },
      "/pay": `${PAGE}<script>history.replaceState(null, "", "/receipt")</script>`,
    });
    await page.click("button");
    await expect.poll(() => badgeText(page).catch(String)).toContain("2 bundles");
    folder.write({ "www/static/a.js": logs("edited") });
    await expect.poll(() => badgeText(page)).toMatch(/sources have changed.*POST/);
    folder.write({ "www/static/css/inner.css": "p { color: blue }" });
    await expect.poll(() => styleOf(page)).toBe(BLUE);
    expect([await ran(page), site.received("/pay").length, site.received("/receipt")]).toEqual([SOURCES, 1, []]);
  },
);

test("a swapped stylesheet keeps its element and markup, so Turbo stays on the page", async () => {
  const turbo = readFileSync(`${PROJECT}/node_modules/@hotwired/turbo/dist/turbo.es2017-umd.js`);
  const head = `<script src="/turbo.js"></script>${STYLE.replace(">", ' data-turbo-track="reload" onload="loads++">')}`;
  const { page, folder } = await developing({
    "/turbo.js": { headers: { "content-type": "text/javascript" }, body: turbo },
    "/": pageWith(`<script>loads = 0</script>${head}`, '<a href="/two">go</a>'),
    "/two": pageWith(head, "<h1>two</h1>"),
  });
  await page.evaluate('links = [...document.querySelectorAll("link")]');
  folder.write({ "www/static/css/inner.css": "p { color: blue }", "www/static/b.css": "p { margin-top: 9px }" });
  const state = async () => [await styleOf(page), await styleOf(page, "marginTop"), await page.locator("link").count()];
  await expect.poll(state).toEqual([BLUE, "9px", 2]);
  await page.click("a");
  await page.waitForSelector("h1");
  expect(await page.evaluate("[loads, links.map((link) => link.isConnected)]")).toEqual([1, [true, true]]);
  expect(await state()).toEqual([BLUE, "9px", 2]);
});
