// Discovery while a person browses: what is answered in place, and what is judged again.
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { addScript, badgeText, newPage, ran, ranNow, reload, styleOf } from "../support/browser.js";
import { bundleOf, feature, minified, repository, undeclaredSite } from "../support/checkout.js";
import { BLUE, logs } from "../support/fixture.js";
import { scratch, startDev } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

const runsSource = (page, name) =>
  expect.poll(() => page.evaluate(`/isWanted/.test(window.${name}Toggle)`).catch(() => false), { timeout: 60_000 });
const uncached = (route) => ({ ...route, headers: { ...route.headers, "cache-control": "no-cache" } });
const settings = (token) => `var SETTINGS = { token: "${token}", greeting: "Good morning", currency: "euro" };`;
const inPart = (token = "t") => uncached(minified("js", settings(token), feature("menu"), feature("tabs")));
const TAG = '<script src="/app.js"></script><p>';

/** `dev` or `open` on a page that runs the source of the menu. */
async function browsing(options, way = "dev") {
  const site = await undeclaredSite({ ...options, routes: { "/": TAG, ...options.routes } });
  const browsed = await WAYS[way](site);
  await runsSource(browsed.page, "menu").toBe(true);
  return { site, ...browsed };
}

test("saving a source's twin says which of the two is in use", async () => {
  const files = { "theme/old/js/menu.js": feature("menu"), "skin/js/menu.js": feature("menu") };
  const { site, command } = await browsing({ files, routes: { "/app.js": bundleOf("menu", "tabs") } });
  const [, twin, used] = await command.waitFor(/(\S+) has the same code as (\S+), which is in use/);
  site.folder.write({ [twin]: `${feature("menu")}// Saved.` });
  await command.waitFor(/so this edit will not show/);
  expect(command.output).toContain(
    `${twin} has the same code as ${used}, which is in use, so this edit will not show.`,
  );
});

test("a page gets its sources in place, and is asked for once", async () => {
  const { site, page, origin } = await browsing({ routes: { "/app.js": bundleOf("menu") } });
  await page.goto(`${origin}/cart`);
  await runsSource(page, "cart").toBe(true);
  expect([site.received("/cart").length, site.received("/cache/cart.js").length]).toEqual([1, 1]);
});

describe("what was found is judged again", () => {
  test("when the bundle gains a file under the same URL, and an edited source stays found", async () => {
    const { site, page } = await browsing({ routes: { "/app.js": uncached(bundleOf("menu", "tabs")) } });
    site.folder.write({ "assets/js/tabs.js": logs("rewritten") });
    await expect.poll(() => ranNow(page)).toEqual(["menu", "rewritten"]);
    site.routes["/app.js"] = uncached(bundleOf("menu", "tabs", "chat"));
    await page.reload();
    await expect.poll(() => ranNow(page)).toEqual(["menu", "rewritten", "chat"]);
    await runsSource(page, "chat").toBe(true);
  });

  test("when a source is checked out, and when one goes", async () => {
    const { site, page, command } = await browsing({
      make: repository,
      routes: { "/app.js": bundleOf("menu", "news") },
    });
    site.folder.write({ "assets/js/news.js": feature("news") });
    await command.waitFor(/found +\/app\.js: assets\/js\/menu\.js, assets\/js\/news\.js/);
    await reload(page);
    await runsSource(page, "news").toBe(true);
    site.folder.remove("assets/js/news.js");
    await runsSource(page, "news").toBe(false);
    await expect.poll(() => ranNow(page)).toEqual(["menu", "news"]);
  });
});

test("a difference that no history explains is quoted, and the badge says so", async () => {
  const files = { "assets/js/menu.js": feature("menu").replace("Close the", "Shut the") };
  const { page, command } = await browsing({ files, routes: { "/app.js": bundleOf("menu") } });
  await command.waitFor(/menu\.js differs from the bundle.*\n.*Shut the.*\n.*Close the/);
  await expect.poll(() => badgeText(page)).toMatch(/differs from menu\.js/);
});

test("a doubted file is taken back when another bundle's file proves to differ in the same way", async () => {
  const templated = (name) => [`assets/js/${name}.js`, feature(name).replace("Close", "__CLOSE__")];
  const { page, origin, command } = await browsing({
    files: Object.fromEntries(["menu", "cart"].map(templated)),
    routes: { "/app.js": bundleOf("menu") },
  });
  await page.goto(`${origin}/cart`);
  await command.waitFor(/menu\.js differs from the bundle just as cart\.js does/);
  await expect.poll(() => page.goto(origin).then(Boolean, () => false)).toBe(true);
  await expect.poll(() => page.evaluate("String(menuToggle)").catch(String)).toContain("Close the menu");
});

test("a mapped script that the server lets be cached is counted from there, until its source appears", async () => {
  const typed = { "src/menu.ts": feature("menu") };
  const app = minified("js", feature("menu"));
  const routes = { "/": TAG, "/app.js": { ...app, headers: { ...app.headers, "cache-control": "max-age=31536000" } } };
  const site = await undeclaredSite({ routes });
  const folder = scratch(typed);
  const { page, command } = await WAYS.dev({ folder, origin: site.origin });
  await command.waitFor(/mapped .*menu\.ts/);
  const mark = () => page.evaluate('performance.getEntriesByName(new URL("/app.js", location))[0].serverTiming.length');
  await expect.poll(() => page.goto(page.url()).then(mark)).toBe(1);
  await page.goto(page.url());
  await expect.poll(() => badgeText(page)).toMatch(/1 mapped(?!.*not switched)/);

  folder.write({ "js/menu.js": feature("menu") });
  await command.waitFor(/found .*js\/menu\.js/);
  await page.goto(page.url());
  await runsSource(page, "menu").toBe(true);
});

test.for(["dev", "open"])("under %s, a large mapped script is cached, yet as fresh as the server's", async (way) => {
  const folder = scratch({ "src/menu.ts": `${feature("menu")}\n${"// More to map.\n".repeat(30_000)}` });
  const deployed = (version) => {
    const { headers, body } = minified("js", feature("menu"), `window.version = ${version};`);
    return { body, headers: { ...headers, "cache-control": "max-age=0", etag: `"${version}"` } };
  };
  const site = await undeclaredSite({ routes: { "/": TAG, "/app.js": deployed(1) } });
  const { page, command, origin } = await WAYS[way]({ folder, origin: site.origin });
  await command.waitFor(/mapped .*menu\.ts/);
  const script = 'performance.getEntriesByName(new URL("/app.js", location))[0]';
  const visit = async () => {
    await page.goto(origin);
    return page.evaluate(`[version, ${script}.serverTiming.length]`);
  };
  await expect.poll(() => visit().catch(String)).toEqual([1, 1]);
  site.requests.length = 0;
  expect([await visit(), site.received("/app.js").length]).toEqual([[1, 1], 1]);
  site.routes["/app.js"] = deployed(2);
  expect(await visit()).toEqual([2, 0]);
});

describe.for(["dev", "open"])("in part, under %s", (way) => {
  test("generated code stays as fresh as the server makes it, and an edit shows", async () => {
    let count = 0;
    const { site, page, command } = await browsing({ routes: { "/app.js": () => inPart(`token ${++count}`) } }, way);
    site.folder.write({ "assets/js/tabs.js": logs("edited") });
    await expect.poll(() => ranNow(page)).toEqual(["menu", "edited"]);
    await page.reload();
    expect([await page.evaluate("SETTINGS.token"), await ranNow(page)]).toEqual([`token ${count}`, ["menu", "edited"]]);
    await expect.poll(() => badgeText(page)).toMatch(/2 sources, 1 in part \(\d+%\)/);
    // Findings are printed in batches, the last one at the end of the run.
    await command.stop();
    expect(
      command.output.match(/in part +\/app\.js: assets\/js\/menu\.js, assets\/js\/tabs\.js \(\d+% of it\)/g),
    ).toHaveLength(1);
  });

  test("so it is on another origin of a private network, and what has no sources there loads as it did", async () => {
    const headers = { "access-control-allow-origin": "*" };
    const cdn = await startSite({ routes: { "/app.js": inPart(), "/other.js": bundleOf("news") }, headers });
    const tags = ["app", "other"].map((name) => `<script crossorigin src="${cdn.origin}/${name}.js"></script>`);
    const { page } = await browsing({ routes: { "/": tags.join("") } }, way);
    await expect.poll(() => ranNow(page)).toEqual(["menu", "tabs", "news"]);
  });
});

describe("in part", () => {
  test.each([
    ["in part", inPart()],
    ["whole", bundleOf("menu", "tabs")],
  ])("a tag with integrity never gets other bytes: %s", async (_, route) => {
    const hash = createHash("sha256").update(route.body).digest("base64");
    const tag = `<script src="/app.js" integrity="sha256-${hash}"></script>`;
    const { page, origin } = await browsing({
      routes: { "/": tag, "/app.js": route, "/other": tag.replace("app", "two"), "/two.js": route },
    });
    await page.goto(`${origin}/other`);
    expect(await ranNow(page)).toEqual(["menu", "tabs"]);
  });

  test("a stylesheet's rules from elsewhere keep their place, and a save restyles the page", async () => {
    const own =
      ".note { margin: 3px; border: 1px solid } .note-title, .note-text { padding: 4px 9px } p { color: green; top: 3px }";
    const routes = {
      "/": `<link rel=stylesheet href="/app.css">${TAG}`,
      "/app.js": bundleOf("menu"),
      "/app.css": minified("css", ".theme-dark { opacity: .5; cursor: wait }", own, "body > p { top: 7px }"),
    };
    const { site, page, command } = await browsing({ files: { "assets/css/own.css": own }, routes });
    await command.waitFor(/in part +\/app\.css/);
    await page.evaluate("window.kept = true");
    site.folder.write({ "assets/css/own.css": "p { color: blue; top: 3px }" });
    await expect.poll(() => styleOf(page)).toBe(BLUE);
    expect([await styleOf(page, "top"), await page.evaluate("window.kept")]).toEqual(["7px", true]);
    expect(site.requests.filter(({ url }) => url.includes("rejuice"))).toEqual([]);
  });

  test("a source that does not parse, an error and a login page each leave the server's answer", async () => {
    const { site, page, command } = await browsing({ routes: { "/app.js": inPart() } }, "dev");
    site.folder.write({ "assets/js/tabs.js": "\nvar (" });
    await command.waitFor(/stays as the server has it: .*tabs\.js.*2/);
    await runsSource(page, "tabs").toBe(false);
    await expect.poll(() => ranNow(page)).toEqual(["menu", "tabs"]);
    await expect.poll(() => badgeText(page)).toMatch(/a source is not switched: .*tabs\.js/);

    for (const [route, said] of [
      [{ status: 500 }, /answered 500/],
      ["<form>Log in</form>", /an HTML page/],
    ]) {
      site.routes["/app.js"] = route;
      await page.reload();
      await command.waitFor(said);
      expect(await page.evaluate("window.ran")).toBeUndefined();
    }
  });

  test("once the command has died, a bundle that loads is the server's, and the badge says why", async () => {
    const lazy = minified("js", settings("t"), feature("cart"));
    lazy.headers["cache-control"] = "max-age=3600";
    const { page, command } = await browsing({ routes: { "/app.js": bundleOf("menu"), "/lazy.js": lazy } });
    const isOnSource = async () => {
      expect(await addScript(page, { src: "/lazy.js" })).toBe("load");
      return page.evaluate("/isWanted/.test(cartToggle)");
    };
    await expect.poll(isOnSource).toBe(true);
    await command.stop("SIGKILL");
    await page.evaluate("ran.length = 0");
    expect([await isOnSource(), await ran(page)]).toEqual([false, ["cart"]]);
    await expect.poll(() => badgeText(page)).toMatch(/the rejuice command did not answer/);
  });

  test("the kept code is mapped, beside the sources", async () => {
    const kept = feature("news");
    const files = { "src/news.ts": kept.replace("isWanted)", "isWanted: boolean)") };
    const { page, command } = await browsing({ files, routes: { "/app.js": minified("js", kept, feature("menu")) } });
    await command.waitFor(/in part +\/app\.js/);
    const session = await page.context().newCDPSession(page);
    let map;
    session.on("Debugger.scriptParsed", ({ url, sourceMapURL }) => {
      if (url.endsWith("/app.js")) map = JSON.parse(Buffer.from(sourceMapURL.split(",")[1], "base64"));
    });
    await session.send("Debugger.enable");
    const sources = () => reload(page).then(() => map.sources.map((url) => url.split("/").at(-1)));
    await expect.poll(sources).toEqual(["news.ts", "menu.js"]);
  });

  test("a listed file that was rewritten before the start goes where its version in git stands", async () => {
    const ini = "[main]\nurl_prefix = /\nfilepath = .\napp.js = assets/js/menu.js assets/js/tabs.js ...";
    const site = await undeclaredSite({
      make: repository,
      files: { "rejuice.ini": ini },
      routes: { "/": TAG, "/app.js": inPart() },
    });
    site.folder.write({ "assets/js/tabs.js": logs("rewritten") });
    const { page } = await WAYS.dev(site);
    await expect.poll(() => ranNow(page)).toEqual(["menu", "rewritten"]);
  });

  test("requests are answered while git is asked for a listed file's version", async () => {
    const ini = "[main]\nurl_prefix = /\nfilepath = .\napp.js = assets/js/menu.js assets/js/tabs.js ...";
    const routes = { "/": TAG, "/app.js": inPart(), "/other": "answered" };
    const { folder, origin } = await undeclaredSite({ make: repository, files: { "rejuice.ini": ini }, routes });
    const slow = scratch({ wait: "" });
    const script = `touch "${slow.path("asked")}"; while [ -e "${slow.path("wait")}" ]; do sleep 0.1; done`;
    writeFileSync(slow.path("git"), `#!/bin/sh\n${script}\nPATH="${process.env.PATH}" exec git "$@"\n`, {
      mode: 0o755,
    });
    const dev = folder.startWith({ PATH: `${slow.dir}:${process.env.PATH}` }, "dev", "--port", "0", "--proxy", origin);
    const [, own] = await dev.waitFor(/Site +(http:\/\/[^/]+)/);
    const page = await newPage();
    await page.goto(`${own}/?rejuice=on`, { waitUntil: "commit" });
    await expect.poll(() => slow.list("."), { timeout: 60_000 }).toContain("asked");
    expect(await (await fetch(`${own}/other`)).text()).toContain("answered");
    slow.remove("wait");
  });

  test("the ini that init writes is followed by dev and useSources, and left alone by build and install", async () => {
    const site = await undeclaredSite({ routes: { "/": TAG, "/app.js": inPart() } });
    await site.folder.ok("init", "--url", site.origin);
    expect(site.folder.read("rejuice.ini")).toMatch(/menu\.js\n.*tabs\.js\n +\.\.\.\n/);
    site.folder.write({
      "assets/js/tabs.js": feature("tabs").replace('push("tabs")', 'push("edited")'),
      "www/index.html": "",
    });
    for (const way of ["dev", "useSources"]) {
      const { page } = await WAYS[way](site);
      await expect.poll(() => ranNow(page)).toEqual(["menu", "edited"]);
    }
    expect((await site.folder.ok("build")).stdout).toMatch(/Left 1 bundle alone/);
    for (const args of [["manifest"], ["install", "--root", "www"]])
      expect((await site.folder.ok(...args)).stderr).toMatch(/is left out, since it is switched in part/);
  });
});

describe("the ini that init writes publishes no more than the site does", () => {
  test.each(["/app.min.js", "/client/menu.min.js"])("for a bundle at %s", async (url) => {
    const files = { "src/client/menu.js": feature("shop"), "src/server/config.js": 'exports.password = "hunter2";' };
    const site = await undeclaredSite({
      files,
      routes: { "/": `<script src="${url}"></script>`, [url]: bundleOf("shop") },
    });
    await site.folder.ok("init", "--url", site.origin);
    const { origin } = await startDev(site.folder, "--proxy", site.origin);
    const [source] = Object.values((await (await fetch(`${origin}/rejuice/manifest.json`)).json()).bundles)[0].sources;
    const statusOf = async (path) => (await fetch(new URL(path, origin + source))).status;
    expect([await statusOf(source), await statusOf("../server/config.js")]).toEqual([200, 404]);
  });
});
