import { once } from "node:events";
import { chromium } from "playwright";
import { expect, onTestFinished, test } from "vitest";
import { serveFolders } from "../../demo/server.mjs";
import { assetPaths, LAUNCH, leftovers, NOTHING, newPage, stopWorker, switchTo } from "../support/browser.js";
import { demoCopy, scratch, sourcesOf } from "../support/scratch.js";

async function serveDemo(folder, prefix, vendors) {
  const mounts = vendors.map((name) => [
    `${prefix}/vendor/${name}/`,
    folder.path(`node_modules/${name}${name === "jquery" ? "/dist" : ""}`),
  ]);
  const server = await serveFolders({ ...Object.fromEntries(mounts), [`${prefix}/`]: folder.path("public") });
  onTestFinished(() => {
    server.closeAllConnections();
    return once(server.close(), "close");
  });
  return `http://127.0.0.1:${server.address().port}${prefix}`;
}

test.each(["", "/shop"])("the whole journey on the demo, published at %j", async (prefix) => {
  const folder = await demoCopy();
  const base = await serveDemo(folder, prefix, ["jquery", "jquery-ui", "bootstrap", "font-awesome"]);
  if (prefix)
    folder.write({
      "rejuice.ini": folder
        .read("rejuice.ini")
        .replace("[rejuice]", `$&\nallow_request_url = false\nbase_urls = ${base}`),
    });
  await folder.ok("install", "--root", "public");
  const manifest = sourcesOf(folder.read("public/rejuice/manifest.json"));
  const bundles = ["/static/min/site.min.css", "/static/min/site.min.js"];
  const home = `${base}/`;

  async function expectRunning(page, what) {
    await expect
      .poll(() => assetPaths(page).catch(String))
      .toEqual((what === "sources" ? bundles.flatMap((url) => manifest[url]) : bundles).map((path) => prefix + path));
    await page.locator("#total", { hasText: "€14.00" }).waitFor();
    await page.click("#voucher");
    expect(await page.innerText("#trace")).toMatch(
      what === "sources" ? /findDiscount \(.*lib\/prices.js:10/ : /site.min.js/,
    );
  }
  const profile = scratch().dir;
  async function launch() {
    const context = await chromium.launchPersistentContext(profile, LAUNCH);
    onTestFinished(() => context.close());
    return context.pages()[0];
  }
  const bookmarklet = (await folder.ok("bookmarklet")).stdout.trim();
  const toggle = (page) => page.evaluate((url) => void location.assign(url), bookmarklet);

  let page = await launch();
  await page.goto(`${home}?q=1#top`);
  await expectRunning(page, "bundles");
  await toggle(page);
  await expectRunning(page, "sources");
  expect(page.url()).toBe(`${home}?q=1#top`);
  await toggle(page);
  await expectRunning(page, "bundles");

  await page.goto(`${home}?rejuice=on`);
  await expectRunning(page, "sources");
  await page.goto(`${home}?rejuice=off`);
  await expectRunning(page, "bundles");
  await switchTo(page, base, "on", `${prefix}/`);
  await expectRunning(page, "sources");

  const other = await newPage();
  await other.goto(home);
  await expectRunning(other, "bundles");

  await stopWorker(page);
  await page.reload();
  await expectRunning(page, "sources");
  await page.context().close();
  page = await launch();
  await page.goto(home);
  await expectRunning(page, "sources");

  await page.goto(`${home}?rejuice=remove`);
  await expectRunning(page, "bundles");
  expect([await leftovers(page), await leftovers(other)]).toEqual([NOTHING, NOTHING]);
});

test("built from npm's libraries, the demo works with no other tree", async () => {
  const page = await newPage();
  const loaded = [];
  page.on("response", (response) => loaded.push(`${response.status()} ${response.url().replace(/.*\/|\?.*/g, "")}`));
  await page.goto(`${await serveDemo(await demoCopy(), "", [])}/`);
  await page.press(".ui-slider-handle", "ArrowRight");
  expect(await page.innerText("#total")).toBe("€17.50");
  await page.click("#day");
  await page.click(".ui-datepicker-today");
  expect(await page.inputValue("#day")).toMatch(/^\d\d\/\d\d\/\d{4}$/);
  await page.click("text=/^Order$/");
  await page.locator("#thanks.in").waitFor();
  await expect
    .poll(() => loaded)
    .toEqual(
      expect.arrayContaining(["200 fontawesome-webfont.woff2", "200 ui-icons_444444_256x240.png", "200 orange.svg"]),
    );
  expect([loaded.filter((line) => !/^(200|304)/.test(line)), page.messages]).toEqual([[], []]);
});
