import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { PROJECT, scratch, sourcesOf } from "../support/scratch.js";
import { minify, widget } from "../support/widgets.js";

const empty = (...names) => Object.fromEntries(names.map((name) => [`s/${name}`, ""]));
const map = (...sources) => JSON.stringify({ version: 3, sources, mappings: "" });

async function init(folder, ...args) {
  const { stdout } = await folder.ok("init", ...args);
  const bundles = Object.entries(sourcesOf((await folder.ok("manifest")).stdout));
  return {
    stdout,
    bundles: Object.fromEntries(
      bundles.map(([url, sources]) => [decodeURIComponent(url), decodeURIComponent(sources.join(" "))]),
    ),
  };
}

test("it pairs by name and by source map, and lists the rest", async () => {
  const folder = scratch({
    ...empty(
      "a.js",
      "a.min.js",
      "b.js",
      "b-min.js",
      "c.css",
      "min/c.min.css",
      "skin/d.css",
      "min/d.min.css",
      "alone.min.js",
      "admin.js",
      "all.js",
      "app.min.js",
      "bad.min.js",
      "all.css",
      "e.scss",
      "e.min.css",
    ),
    "s/all.js.map": map("b.js", "/assets/a.js"),
    "s/app.min.js.map": map("module.js"),
    "s/module.js": "export default 1",
    "s/e.min.css.map": map("e.scss"),
    "s/all.css.map": map("c.css", "top.css"),
    "s/top.css": '@import "c.css";',
    "s/bad.js": "// @depends gone.js",
  });
  const { stdout, bundles } = await init(folder, "s", "--url-prefix", "assets/");
  expect(bundles).toEqual({
    "/assets/a.min.js": "/assets/a.js",
    "/assets/b-min.js": "/assets/b.js",
    "/assets/min/c.min.css": "/assets/c.css",
    "/assets/min/d.min.css": "/assets/skin/d.css",
    "/assets/all.js": "/assets/b.js /assets/a.js",
    "/assets/all.css": "/assets/top.css",
  });
  expect(stdout.match(/(?<=^ {2})\S+(?=:)/gm)).toEqual(["bad.min.js", "alone.min.js", "app.min.js", "e.min.css"]);
  expect([stdout, folder.read("rejuice.ini")]).toEqual([
    expect.stringContaining("rejuice dev --proxy http://"),
    expect.stringContaining("#   alone.min.js"),
  ]);
});

test("it copes with odd names and link loops", async () => {
  const names = ["a b", "100%", "%(x)s", "é/日本", "#1", "[x]", "it's", "a.js b"];
  const unwritable = ["a=b", "a #b", "line\nbreak"];
  const folder = scratch(empty(...[...names, ...unwritable].flatMap((name) => [`${name}.js`, `${name}.min.js`])));
  folder.link("s/é/loop", "..");
  folder.link("s/self", "self");
  const { stdout, bundles } = await init(folder, "s");
  expect(bundles).toEqual(Object.fromEntries(names.map((name) => [`/static/${name}.min.js`, `/static/${name}.js`])));
  expect(stdout).toContain("Could not pair 3 files");
});

test("link loops and files that do not parse are warnings", async () => {
  const folder = scratch({
    "s/a.js": widget("menu"),
    "s/a.min.js": minify(widget("menu")),
    "s/b.js": "\nvar (",
    "s/c.js": "<p>",
  });
  folder.link("s/in/up", "..");
  folder.link("s/self.js", "self.js");
  const { stdout, stderr } = await folder.ok("init", "s");
  expect([stdout, ...stderr.match(/(?<=warning: ).*/g)]).toEqual([
    expect.stringMatching(/^Wrote rejuice.ini with 1 bundle/),
    "The link s/self.js leads round in a loop.",
    "The link s/in/up leads round in a loop.",
    expect.stringMatching(/^s\/b\.js cannot be a source, as it does not parse: .* line 2\. Nor can 1 other\./),
  ]);
});

test("it copes with 50,000 files", async () => {
  const folder = scratch(
    Object.fromEntries(
      Array.from({ length: 50_000 }, (_, n) => [`s/${(n % 100) >> 1}/${n >> 1}${n % 2 ? ".min" : ""}.js`, ""]),
    ),
  );
  expect(Object.keys((await init(folder, "s")).bundles)).toHaveLength(25_000);
});

test("Bootstrap's npm package, whose stylesheet is Less, and whose script is its plugins after a few more lines", async () => {
  const folder = scratch();
  expect((await init(folder, `${PROJECT}/node_modules/bootstrap`)).bundles).toEqual({});
  expect(folder.read("rejuice.ini")).toContain("dist/css/bootstrap-theme.min.css = less/theme.less");
  expect(folder.read("rejuice.ini")).toContain("dist/css/bootstrap.min.css = less/bootstrap.less");
  expect(folder.read("rejuice.ini")).toMatch(/^dist\/js\/bootstrap\.min\.js =\n( +js\/\w+\.js\n){12} +\.\.\.\n/m);
});

test("-o writes elsewhere, and never over a file", async () => {
  const folder = scratch({ ...empty("a.js", "a.min.js"), "rejuice.ini": "mine" });
  expect(await folder.run("init", "s")).toMatchObject({ status: 1, stderr: expect.stringContaining("exists already") });
  expect((await folder.ok("init", "s", "-o", "my conf/r.ini")).stdout).toContain("rejuice dev 'my conf/r.ini'");
  expect([folder.read("rejuice.ini"), sourcesOf((await folder.ok("manifest", "my conf/r.ini")).stdout)]).toEqual([
    "mine",
    { "/static/a.min.js": ["/static/a.js"] },
  ]);
});

test("a flavour, a link and a hashed name are switched, and never built over", async () => {
  const [menu, tabs, dialog, slider] = ["menu", "tabs", "dialog", "slider"].map(widget);
  const kept = {
    "s/menu.min.js": minify(menu.replace(/container.hidden.*/, 'window.menuMode = "release";')),
    "s/dialog.5d41402a.js": minify(dialog),
    "lib/slider.min.js": minify(slider),
  };
  const plain = { "s/menu.js": menu, "s/tabs.js": tabs, "s/dialog.js": dialog, "lib/slider.js": slider };
  const folder = scratch({ ...kept, ...plain, "s/tabs.min.js": minify(tabs) });
  folder.link("s/slider.min.js", "../lib/slider.min.js");
  expect((await init(folder, "s")).bundles).toEqual({
    "/static/dialog.5d41402a.js": "/static/dialog.js",
    "/static/menu.min.js": "/static/menu.js",
    "/static/slider.min.js": "/rejuice-sources/lib/slider.js",
    "/static/tabs.min.js": "/static/tabs.js",
  });
  folder.write(Object.fromEntries(Object.entries(plain).map(([name, text]) => [name, `${text}var edited;`])));
  expect((await folder.ok("build")).stdout).toContain("Left 3 bundles alone");
  expect([Object.keys(kept).map(folder.read), folder.read("s/tabs.min.js")]).toEqual([
    Object.values(kept),
    expect.stringContaining("edited"),
  ]);
});

test("a bundle whose @depends lines would load more than it holds is left out", async () => {
  const [menu, tabs] = ["menu", "tabs"].map(widget);
  const files = { "s/menu.js": menu, "s/tabs.js": `// @depends menu.js\n${tabs}` };
  const { stdout, bundles } = await init(
    scratch({ ...files, "s/a.min.js": minify(tabs), "s/b.min.js": minify(menu, tabs) }),
    "s",
  );
  expect(bundles).toEqual({ "/static/b.min.js": "/static/menu.js /static/tabs.js" });
  expect(stdout).toMatch(/a\.min\.js: an @depends line would load menu\.js/);
});

test("with no argument it guesses /static, for the folders of that name, and says so", async () => {
  const { stdout, bundles } = await init(
    scratch({ "shop/static/a.js": widget("menu"), "shop/static/a.min.js": minify(widget("menu")) }),
  );
  expect(bundles).toEqual({ "/static/a.min.js": "/static/a.js" });
  expect(stdout).toMatch(/\/static is a guess[\s\S]*--url/);
});

test("an unreadable file is a warning, and a folder with no bundle still gives an ini that loads", async () => {
  const folder = scratch({ "s/a.js": widget("menu") });
  chmodSync(folder.path("s/a.js"), 0);
  const { status, stdout, stderr } = await folder.runUnprivileged("init", "s");
  expect([status, stdout, stderr]).toEqual([
    0,
    expect.stringContaining("No bundle was found"),
    expect.stringMatching(/warning: Cannot read s\/a\.js/),
  ]);
  expect(sourcesOf((await folder.ok("manifest")).stdout)).toEqual({});
});
