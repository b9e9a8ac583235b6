import axe from "axe-core";
import { expect, test } from "vitest";
import { badgeText, leftovers, NOTHING, newPage, ran, styleOf, switched } from "../support/browser.js";
import { BUNDLE, GREEN, INI, installedSite, pageWith, SOURCES } from "../support/fixture.js";

async function openPanel(page, site) {
  await page.goto(`${site.origin}/rejuice/index.html`);
  await page.locator("#bundles > li").first().waitFor();
}

test("it registers, switches single bundles, remembers them and removes, all by keyboard", async () => {
  const [site, page] = await Promise.all([installedSite(), newPage()]);
  const tab = await page.context().newPage();
  const load = () => tab.goto(site.origin).then(() => ran(tab));
  async function tabTo(selector, key) {
    await page.bringToFront();
    while (!(await page.$eval(selector, (element) => element === document.activeElement)))
      await page.keyboard.press("Tab");
    await page.keyboard.press(key);
  }
  await openPanel(page, site);
  expect([await page.innerText("#status"), await leftovers(page)]).toEqual([
    "rejuice is not registered in this browser.",
    NOTHING,
  ]);

  await tabTo('[value="off"]', "ArrowRight");
  await page.locator('#status[data-mode="on"]').waitFor();
  expect(await load()).toEqual(SOURCES);
  await tabTo("#bundles input", "Space");
  await expect.poll(load).toEqual(BUNDLE);
  expect(await styleOf(tab)).toBe(GREEN);

  await openPanel(page, site);
  expect(await page.$$eval("#bundles input", (boxes) => boxes.map((box) => box.checked))).toEqual([false, true]);
  await tabTo("#bundles summary", "Enter");
  await expect.poll(() => page.locator("#bundles ol li").allInnerTexts()).toEqual(["/static/a.js", "/static/b.js"]);
  expect(await page.getAttribute("#bookmarklet", "href")).toBe((await site.folder.ok("bookmarklet")).stdout.trim());
  await tabTo("#remove", "Enter");
  await expect.poll(() => leftovers(page)).toEqual(NOTHING);
});

test("with 1,000 bundles it filters, switches those shown, and lists no source until asked", async () => {
  const many = Array.from({ length: 998 }, (_, n) => `part${n}.min.js = ${n === 500 ? "rare.js" : "a.js b.js"}\n`).join(
    "",
  );
  const { site, page } = await switched({ files: { "rejuice.ini": INI + many, "www/static/rare.js": "" } });
  await openPanel(page, site);
  expect([await page.innerText("#shown"), await page.locator("#bundles ol").count()]).toEqual(["1,000 bundles", 0]);
  await page.fill("#filter", "RARE");
  expect(await page.locator("#bundles > li:not([hidden]) .name").allTextContents()).toEqual(["/static/part500.min.js"]);
  await page.fill("#filter", "part99");
  expect(await page.innerText("#shown")).toBe("9 of 1,000 bundles");
  await page.click("#all-off");
  await expect
    .poll(() => openPanel(page, site).then(() => page.locator("#bundles input:not(:checked)").count()))
    .toBe(9);
});

test("file names stay text in the panel and the badge", async () => {
  const name = "<img src onerror>.js";
  const { site, page, folder, visit } = await switched({
    files: { "rejuice.ini": `${INI}<b>.js = "${name}"`, [`www/static/${name}`]: "" },
    routes: { "/odd": pageWith('<script src="/static/<b>.js"></script>') },
  });
  folder.remove(`www/static/${name}`);
  await visit("/odd");
  await expect.poll(() => badgeText(page)).toContain(`/static/${name} failed to load`);
  await openPanel(page, site);
  await page.locator("summary").last().click();
  await expect
    .poll(() => page.innerText("#bundles > li:last-child"))
    .toMatch(/\/static\/<b>.js.*\/static\/<img src onerror>.js/s);
  expect(await page.locator("#bundles img, #bundles b").count()).toBe(0);
});

test.each([
  ["light", 1100],
  ["dark", 1100],
  ["light", 340],
  ["dark", 340],
])("axe finds nothing, %s, %i px wide", async (colorScheme, width) => {
  const { site, page } = await switched({ context: { colorScheme, viewport: { width, height: 900 } } });
  const violations = async () => {
    await page.evaluate(axe.source);
    return (await page.evaluate("axe.run()")).violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
  };
  await openPanel(page, site);
  await page.locator("summary").first().click();
  expect(await violations()).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
  await page.goto(`${site.origin}/rejuice/index.html?rejuice=wrong`);
  expect(await violations()).toEqual([]);
});
