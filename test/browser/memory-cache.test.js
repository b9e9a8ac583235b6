// Under `dev` and `open`, Chromium's memory cache keeps unchanged scripts.
import { describe, expect, test } from "vitest";
import { badgeText, badgeTone, ranNow, stopWorker } from "../support/browser.js";
import { INI, logs, pageWith, productionSite, SCRIPT, SOURCES } from "../support/fixture.js";
import { NONCE_ONLY, WITH_NONCE, warm, watchWorker, workerOf } from "../support/warm.js";

describe.each(["dev", "open"])("under %s", (way) => {
  test.each([
    ["on", "/static/b.js"],
    ["merged", "/static/app.min.js"],
  ])("in mode %s the worker is asked only for what has changed, and the badge counts it all", async (mode, changed) => {
    const { site, page, visit, edit } = await warm(way, { mode });
    const takeAsked = await watchWorker(page);
    expect(await visit("/?again")).toEqual(SOURCES);
    expect(await takeAsked()).toEqual([]);
    await expect.poll(() => badgeText(page)).toContain("1 bundle, 2 sources");
    expect(await badgeTone(page)).toBe("Running from sources");

    await edit("edited");
    expect(await visit("/")).toEqual(["a", "edited"]);
    expect(await takeAsked()).toEqual([changed]);
    await expect.poll(() => badgeText(page)).toContain("1 bundle, 2 sources");
    expect(site.requests.filter(({ path }) => path.startsWith("/static/"))).toEqual([]);
  });

  test("a breakpoint outlasts edits, and the script keeps its URL and its text", async () => {
    const { site, page, origin } = await warm(way);
    const session = await page.context().newCDPSession(page);
    const stops = [];
    session.on("Debugger.paused", async ({ callFrames: [{ location }] }) => {
      const { scriptSource } = await session.send("Debugger.getScriptSource", { scriptId: location.scriptId });
      stops.push(scriptSource);
      await session.send("Debugger.resume");
    });
    await session.send("Debugger.enable");
    await session.send("Debugger.setBreakpointByUrl", { url: `${origin}/static/b.js`, lineNumber: 0 });
    await page.reload();
    for (const name of ["first", "second", "third"]) {
      site.folder.write({ "www/static/b.js": logs(name) });
      await expect.poll(() => ranNow(page)).toEqual(["a", name]);
    }
    expect([...new Set(stops)]).toEqual(["b", "first", "second", "third"].map(logs));
  });

  test("an edit shows in every tab, and after the worker has been stopped", async () => {
    const { page, origin, visit, edit } = await warm(way);
    const other = await page.context().newPage();
    expect(await visit("/", other)).toEqual(SOURCES);
    await other.goto(`${origin}/rejuice/index.html`);
    await edit("edited");
    await stopWorker(page);
    expect(await visit("/")).toEqual(["a", "edited"]);
    await stopWorker(page);
    expect(await visit("/", other)).toEqual(["a", "edited"]);
    expect(await visit("/", await page.context().newPage())).toEqual(["a", "edited"]);
  });
});

test("under open, sources on the site's CDN are cached and evicted too", async () => {
  const cdn = await productionSite();
  const { page, visit, edit } = await warm("open", {
    files: { "rejuice.ini": `${INI}base_urls = ${cdn.origin}\n` },
    routes: { "/": pageWith(SCRIPT.replace("/static", `${cdn.origin}/static`)) },
  });
  const takeAsked = await watchWorker(page);
  expect([await visit("/?again"), await takeAsked()]).toEqual([SOURCES, []]);
  await expect.poll(() => badgeText(page)).toContain("1 bundle, 2 sources");
  await edit("edited");
  expect([await visit("/"), await takeAsked()]).toEqual([["a", "edited"], ["/static/b.js"]]);
  expect(cdn.requests).toEqual([]);
});

test("once the old copy has expired, an edited source is cached again and pages get no header", async () => {
  const { page, origin, visit, edit } = await warm("dev");
  const takeAsked = await watchWorker(page);
  await edit("edited");
  expect((await page.goto(`${origin}/`)).headers().link).toBe(`<${origin}/static/b.js>;rel=prefetch`);
  await workerOf(page).evaluate(() => {
    const { now } = Date;
    Date.now = () => now() + 16 * 60_000;
  });
  expect((await page.goto(`${origin}/?later`)).headers().link).toBeUndefined();
  await takeAsked();
  expect([await visit("/?again"), await takeAsked()]).toEqual([["a", "edited"], []]);
});

test("a source is not cached unless the next worker will know of it", async () => {
  const { page, visit } = await warm("dev", {
    files: { "rejuice.ini": `${INI}c.min.js = c.js`, "www/static/c.js": logs("c") },
    routes: { "/c": pageWith(SCRIPT.replace("app", "c")) },
  });
  const takeAsked = await watchWorker(page);
  await workerOf(page).evaluate(() => {
    IDBObjectStore.prototype.put = () => {
      throw new Error("the disk is full");
    };
  });
  expect([await visit("/c"), await visit("/c?again")]).toEqual([["c"], ["c"]]);
  expect(await takeAsked()).toEqual(["/static/c.js", "/static/c.js"]);
});

test("a site whose policy allows no prefetch has nothing cached, and so nothing to evict", async () => {
  const { page, visit } = await warm("dev", { headers: NONCE_ONLY, routes: { "/": WITH_NONCE } });
  const takeAsked = await watchWorker(page);
  expect(await visit("/?again")).toEqual(SOURCES);
  expect(await takeAsked()).toEqual(["/static/a.js", "/static/b.js"]);
});

test("a cached source whose tag loads nothing is not counted", async () => {
  const { page, visit } = await warm("dev", {
    routes: { "/old": pageWith(SCRIPT.replace("<script", "<script nomodule")) },
  });
  expect(await visit("/old")).toBeUndefined();
  await expect.poll(() => badgeText(page)).toContain("0 bundles, 0 sources");
});

test("more sources than the browser lists are all counted, and all replaced at once", async () => {
  const names = Array.from({ length: 300 }, (_, n) => `s${n}`);
  const files = (suffix) => Object.fromEntries(names.map((name) => [`www/static/${name}.js`, logs(name + suffix)]));
  const ini = INI.replace("  a.js\n  b.js", `  ${names.join(".js ")}.js`);
  const { site, page, visit, edit } = await warm("dev", { files: { ...files(""), "rejuice.ini": ini } });
  expect(await visit("/?again")).toEqual(names);
  await expect.poll(() => badgeText(page)).toContain("1 bundle, 300 sources");
  await edit("unused");
  site.folder.write(files("!"));
  expect(await visit("/")).toEqual(names.map((name) => `${name}!`));
});
