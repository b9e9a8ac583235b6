import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Site } from "../../sw/core/site.ts";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { filesOf, minify, minifyStyles, sheet, widget } from "../support/widgets.js";

const [menu, tabs, dialog] = ["menu", "tabs", "dialog"].map(widget);
const SOURCES = filesOf("src/", widget, "js", "menu", "tabs", "dialog");
const script = (body) => ({ headers: { "content-type": "text/javascript" }, body });
const style = (body) => ({ headers: { "content-type": "text/css" }, body });
const tags = (...urls) => urls.map((url) => `<script src="${url.replaceAll("&", "&amp;")}"></script>`).join("");
const LOGIN = '<!doctype html><form><input type="password"></form>';

/** Runs `init --url` on a site's home page. `sourcesAt` gives the names of the files that a URL then switches to. */
async function init(files, routes, { root, args = [] } = {}) {
  const folder = scratch(files);
  const site = await startSite({ root: root && folder.path(root), routes });
  const result = JSON.parse((await folder.ok("init", "--url", `${site.origin}/`, ...args, "--json")).stdout);
  const manifest = JSON.parse((await folder.ok("manifest")).stdout);
  const match = (url) => new Site(manifest, site.origin).bundleAt(new URL(url, site.origin));
  const sourcesAt = (url) =>
    match(url)
      ?.paths.map((path) => path.replace(/.*\/|\.\w+$/g, ""))
      .join();
  return { folder, site, result, manifest, match, sourcesAt };
}

describe("what is published where", () => {
  test("a framework's static folders, with a bundle that no page names", async () => {
    const files = {
      "shop/static/js/menu.js": menu,
      "shop/static/js/menu.min.js": minify(menu),
      "shop/static/js/later.min.js": minify(menu, tabs),
      "blog/static/tabs.js": tabs,
      "blog/static/tabs.min.js": minify(tabs),
      "attic/old.min.js": minify(tabs, menu),
    };
    const routes = {
      "/": tags("/static/js/menu.min.js", "/static/tabs.min.js?v=3"),
      "/static/js/menu.min.js": script(minify(menu)),
      "/static/tabs.min.js": script(minify(tabs)),
    };
    const { folder, result, manifest } = await init(files, routes);
    expect(result.trees.map((tree) => [tree.urlPrefix, tree.folder])).toEqual([
      ["/static", folder.path("shop/static")],
      ["/static", folder.path("blog/static")],
    ]);
    expect(manifest.bundles["/static/js/later.min.js"]).toEqual({ sources: ["/static/js/menu.js", "/static/tabs.js"] });
    expect(result.unplaced).toEqual(["attic/old.min.js"]);
  });

  test("a site under a path, named through <base>, with sources outside its web root", async () => {
    const files = { ...SOURCES, "public/js/all.min.js": minify(tabs, menu) };
    const routes = {
      "/": `<base href="/shop/">${tags("js/all.min.js")}`,
      "/shop/js/all.min.js": script(minify(tabs, menu)),
    };
    const { folder, match } = await init(files, routes);
    expect(match("/shop/js/all.min.js").paths).toEqual([
      "/rejuice-sources/src/tabs.js",
      "/rejuice-sources/src/menu.js",
    ]);
    expect((await folder.ok("install", "--root", "public")).stderr).toMatch(
      /warning: public does not hold .*tabs\.js, nor 1 other/,
    );
  });

  test("another origin is added only if it serves a bundle that was found", async () => {
    const [cdn, stranger] = await Promise.all(
      [minify(menu), minify(widget("tracker"))].map((body) => startSite({ routes: { "/v2/lib.js": script(body) } })),
    );
    const { manifest, sourcesAt } = await init(SOURCES, {
      "/": tags(`${cdn.origin}/v2/lib.js`, `${stranger.origin}/v2/lib.js?x=1`),
    });
    expect([manifest.baseUrls, sourcesAt(`${cdn.origin}/v2/lib.js`)]).toEqual([[cdn.origin], "menu"]);
  });

  test("a server that minifies a file at its own URL", async () => {
    const { match } = await init(
      { "www/js/menu.js": menu },
      { "/": tags("/js/menu.js"), "/js/menu.js": script(minify(menu)) },
    );
    expect(match("/js/menu.js").paths).toEqual(["/rejuice-sources/www/js/menu.js"]);
  });

  test("where the server has more at a file's URL than the file, the rest is kept", async () => {
    const files = { "www/menu.js": menu, "www/menu.min.js": minify(menu), "www/tabs.js": tabs };
    const routes = { "/": tags("/tabs.js", "/menu.min.js"), "/menu.min.js": script(minify(menu, widget("secret"))) };
    const { result, match } = await init(files, routes, { root: "www" });
    expect([match("/menu.min.js"), result.bundles[0].inPart[0].quotes[0]]).toEqual([
      undefined,
      expect.stringContaining("secret"),
    ]);
  });
});

describe("patterns", () => {
  test.each([
    ["a hash of any alphabet", "/assets/shop-Bx7_a9Zq.js", "/assets/shop-Qq81kLm0.js", "/assets/other-Qq81kLm0.js"],
    [
      "a folder for each release",
      "/static/version1699999999/shop.js",
      "/static/version1700000000/shop.js",
      "/static/shop.js",
    ],
    ["no extension", "/bundles/site?v=r0sLDicvP58", "/bundles/site?v=other", "/bundles/site?v=1&part=2"],
    [
      "a list in the query",
      "/join.php?c=0&load[]=tabs,menu&ver=3",
      "/join.php?ver=4&load%5B%5D=tabs%2Cmenu&c=1",
      "/join.php?c=0&load[]=menu&ver=3",
    ],
    ["a digit that is no hash", "/jquery.select2.min.js", "/jquery.select2.min.js?v=2", "/jquery.flot.min.js"],
    ["a number in the query", "/join.php?id=1", "/join.php?id=1", "/join.php?id=2"],
    ["a hash that is all an endpoint has", "/min.php?v=8a1f", "/min.php?v=8a1f", "/min.php?v=77c2"],
    ["an endpoint with no query", "/js.php", "/js.php", "/js.php?page=admin"],
    ["a name that every bundle has", "/cache/output.Zk3_x9.js", "/cache/output.Zk3_x9.js?1", "/cache/output.Ab7_y2.js"],
    [
      "text that means something in an ini",
      "/a%20;b/%25(x)s*?q=%23%20'%22&r=%0A[x]",
      "/a%20;b/%25(x)s*?r=%0A[x]&q=%23+'%22",
      "/a%20;b/%25(x)sZ?q=%23%20'%22&r=%0A[x]",
    ],
  ])("%s", async (_, url, same, other) => {
    const path = decodeURIComponent(url.replace(/\?.*/, ""));
    const { folder, sourcesAt } = await init(SOURCES, { "/": tags(url), [path]: script(minify(tabs, menu)) });
    expect([url, same, other].map(sourcesAt)).toEqual(["tabs,menu", "tabs,menu", undefined]);
    const before = folder.snapshot();
    expect([(await folder.ok("build")).stdout, folder.snapshot()]).toEqual([
      expect.stringContaining("Left 1 bundle alone"),
      before,
    ]);
  });

  test("a star is not used where it would take another bundle that was seen", async () => {
    const urls = ["/shop-a1b2c3x.js", "/shop-z9y8x7w.js"];
    const { sourcesAt } = await init(SOURCES, {
      "/": tags(...urls),
      [urls[0]]: script(minify(menu)),
      [urls[1]]: script(minify(dialog)),
    });
    expect(urls.map(sourcesAt)).toEqual(["menu", "dialog"]);
  });

  test("stylesheets, hints and delayed scripts count, and tags in comments do not", async () => {
    const routes = {
      "/": `<link rel="Stylesheet" href="/css?n=a"><link rel=preload as=script href=/a.js><script type="text/plain" src="/b.js"></script><!-- ${tags("/c.js")} -->`,
      "/css": style(minifyStyles(sheet("tabs"), sheet("menu"))),
      "/a.js": script(minify(menu)),
      "/b.js": script(minify(tabs)),
    };
    const { site, sourcesAt } = await init({ ...SOURCES, ...filesOf("css/", sheet, "css", "menu", "tabs") }, routes);
    expect([["/css?n=a", "/a.js", "/b.js"].map(sourcesAt), site.received("/c.js")]).toEqual([
      ["tabs,menu", "menu", "tabs"],
      [],
    ]);
  });
});

describe("when the site does not cooperate", () => {
  test.each([
    ["a missing page", { "/": { status: 404, body: "<p>" } }, /answers 404/],
    ["a refusal", { "/": { status: 403, body: "<p>" } }, /needs a login[\s\S]*--storage-state/],
    [
      "a redirect to a login",
      { "/": { status: 302, headers: { location: "/in" } }, "/in": LOGIN },
      /leads to a login page[\s\S]*--storage-state/,
    ],
    ["a file in a page's place", { "/": script(menu) }, /not HTML/],
  ])("%s is an error, and no ini is written", async (_, routes, message) => {
    const [folder, site] = [scratch(SOURCES), await startSite({ routes })];
    expect(await folder.run("init", "--url", `${site.origin}/`)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(message),
    });
    expect(existsSync(folder.path("rejuice.ini"))).toBe(false);
  });

  test("every page that cannot be reached is named", async () => {
    const [folder, site] = [scratch(SOURCES), await startSite()];
    await site.close();
    const { status, stderr } = await folder.run("init", "--url", `${site.origin}/a`, `${site.origin}/b`);
    expect([status, stderr.match(/Cannot load/g).length, folder.list(".")]).toEqual([1, 2, ["src"]]);
  });

  test("the last word on a page says how many of its files switch, and why the rest do not", async () => {
    const routes = {
      "/": tags("/ok.js", "/lib.js", "/cut.js", "/gone.js", "/locked.js", "/plain.js"),
      "/ok.js": script(minify(menu)),
      "/lib.js": script(minify(tabs, widget("gallery"))),
      "/cut.js": script(minify(dialog).slice(0, -20)),
      "/locked.js": LOGIN,
      "/plain.js": script(dialog),
    };
    const [folder, site] = [scratch(SOURCES), await startSite({ routes })];
    const { stdout } = await folder.ok("init", "--url", `${site.origin}/`);
    expect(
      stdout
        .slice(stdout.indexOf(`${site.origin}/:`))
        .split("\n")
        .slice(0, 4),
    ).toEqual([
      `${site.origin}/: 2 of 3 minified files will switch, 1 of them in part.`,
      expect.stringMatching(/cut\.js: it does not parse/),
      expect.stringMatching(/gone\.js was not read.*404/),
      expect.stringMatching(/locked\.js was not read.*login/),
    ]);
    expect(stdout).toContain(`rejuice open --url ${site.origin}/`);
  });

  test("--storage-state gives the login", async () => {
    const cookie = {
      name: "sid",
      value: "1",
      domain: "127.0.0.1",
      path: "/",
      expires: -1,
      httpOnly: true,
      secure: false,
      sameSite: "Lax",
    };
    const guarded = (route) => (request) => (request.headers.cookie === "sid=1" ? route : { status: 401, body: LOGIN });
    const routes = { "/": guarded(tags("/a.js")), "/a.js": guarded(script(minify(menu))) };
    const files = { ...SOURCES, "login.json": JSON.stringify({ cookies: [cookie] }) };
    expect((await init(files, routes, { args: ["--storage-state", "login.json"] })).sourcesAt("/a.js")).toBe("menu");
  });
});
