import { renameSync } from "node:fs";
import { expect, test } from "vitest";
import { badgeText, newPage, ran, ranNow, stopWorker, storedOfPages, styleOf } from "../support/browser.js";
import { BLUE, BUNDLE, GREEN, INI, logs, PAGE, productionSite, RED, SOURCES } from "../support/fixture.js";
import { startDev } from "../support/scratch.js";

async function developing({ flag = "on", path = "/", ...options } = {}) {
  const [site, page] = await Promise.all([productionSite(options), newPage()]);
  const dev = await startDev(site.folder, "--proxy", site.origin);
  await page.goto(`${dev.origin}${path}?a=1&rejuice=${flag}#f`, { waitUntil: "commit" });
  await page.waitForURL(`${dev.origin}${path}?a=1#f`);
  return { site, dev, page, folder: site.folder };
}

test("the flag works on a first visit, against a server that has only bundles", async () => {
  const { site, dev, page } = await developing();
  expect([await ran(page), await styleOf(page), page.messages]).toEqual([SOURCES, GREEN, []]);
  expect(site.requests.map(({ url }) => url).filter((url) => url !== "/favicon.ico")).toEqual(["/?a=1"]);
  await page.goto(`${dev.origin}/?rejuice=off`);
  expect(await ran(page)).toEqual(BUNDLE);
});

test.each(["on", "merged"])(
  "bundle URLs with the application's origin and a sub-path match, in mode %s",
  async (flag) => {
    const { page } = await developing({
      flag,
      path: "/portal/",
      files: { "rejuice.ini": `${INI}allow_request_url = false\nbase_urls = http://shop.test/portal` },
      routes: { "/portal/": (request) => PAGE.replaceAll('"/static', `"http://${request.headers.host}/portal/static`) },
    });
    expect([await ran(page), await styleOf(page), page.messages]).toEqual([SOURCES, GREEN, []]);
  },
);

test.each(["on", "merged"])(
  "a saved stylesheet is swapped in place and a saved script reloads, in mode %s",
  async (flag) => {
    const { folder, page } = await developing({ flag, headers: { "content-security-policy": "default-src 'self'" } });
    await page.evaluate("window.samePage = true");
    await expect
      .poll(async () => (await storedOfPages(page, "styles")).flatMap(Object.values).flat())
      .toEqual(expect.arrayContaining(["/static/css/a.css", "/static/b.css"]));
    for (const [colour, expected] of [
      ["blue", BLUE],
      ["red", RED],
    ]) {
      folder.write({ "www/static/css/inner.css": `p { color: ${colour} }` });
      await expect.poll(() => styleOf(page)).toBe(expected);
      await stopWorker(page);
    }
    folder.write({ "www/static/b.css": "p { margin-top: 9px }" });
    await expect.poll(() => styleOf(page, "marginTop")).toBe("9px");
    await expect.poll(() => page.locator("link").count()).toBe(flag === "on" ? 2 : 1);
    expect([await page.evaluate("samePage"), page.messages]).toEqual([true, []]);
    folder.write({ "www/static/b.js": logs("edited") });
    await expect.poll(() => ranNow(page)).toEqual(["a", "edited"]);
  },
);

test("atomic saves, new dependencies, deleted sources and a broken ini all recover by themselves", async () => {
  const { folder, dev, page } = await developing();
  const runs = (...names) => expect.poll(() => ranNow(page)).toEqual(names);
  const badge = () => expect.poll(() => badgeText(page).catch(String));
  for (const name of ["first", "second"]) {
    folder.write({ "www/static/.a.js.tmp": logs(name) });
    renameSync(folder.path("www/static/.a.js.tmp"), folder.path("www/static/a.js"));
    await runs(name, "b");
  }
  folder.write({ "www/static/lib/1.js": logs("1"), "www/static/a.js": `// @depends lib\n${logs("a")}` });
  await runs("1", "a", "b");
  folder.write({ "www/static/lib/new/2.js": logs("2") });
  await runs("1", "2", "a", "b");

  folder.remove("www/static/b.js");
  await badge().toContain("b.js does not exist");
  folder.write({ "www/static/b.js": logs("back") });
  await runs("1", "2", "a", "back");

  folder.write({ "rejuice.ini": `${INI}<b>oops</b>` });
  await dev.waitFor(/rejuice.ini:10: error/);
  await badge().toMatch(/rejuice.ini:10.*<b>oops<\/b>/s);
  await page.reload();
  await runs("1", "2", "a", "back");
  await badge().toContain("rejuice.ini:10");
  folder.write({ "rejuice.ini": INI.replace("  a.js\n", "") });
  await runs("back");
  await badge().toMatch(/^rejuice on/);
});

test("ten tabs all load and all follow", async () => {
  const { folder, dev, page } = await developing();
  const tabs = [page];
  while (tabs.length < 10) {
    tabs.push(await page.context().newPage());
    await tabs.at(-1).goto(dev.origin);
  }
  folder.write({ "www/static/b.js": logs("edited") });
  await expect.poll(() => Promise.all(tabs.map(ranNow)), { timeout: 60_000 }).toEqual(Array(10).fill(["a", "edited"]));
});

test("an open page follows again after dev is restarted", async () => {
  const { site, folder, dev, page } = await developing();
  await dev.stop();
  folder.write({ "www/static/b.js": logs("edited") });
  await startDev(folder, "--proxy", site.origin, "--port", new URL(dev.origin).port);
  await expect.poll(() => ranNow(page)).toEqual(["a", "edited"]);
});
