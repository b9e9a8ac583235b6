import { expect, test } from "vitest";
import { PROJECT, scratch, sourcesOf } from "../support/scratch.js";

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
  expect(stdout.match(/(?<=^ {2})\S+(?=:)/gm)).toEqual(["alone.min.js", "app.min.js", "bad.min.js", "e.min.css"]);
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

test("it copes with 50,000 files", async () => {
  const folder = scratch(
    Object.fromEntries(
      Array.from({ length: 50_000 }, (_, n) => [`s/${(n % 100) >> 1}/${n >> 1}${n % 2 ? ".min" : ""}.js`, ""]),
    ),
  );
  expect(Object.keys((await init(folder, "s")).bundles)).toHaveLength(25_000);
});

test("Bootstrap's npm package", async () => {
  expect((await init(scratch(), `${PROJECT}/node_modules/bootstrap`)).bundles).toEqual(
    Object.fromEntries(
      ["css/bootstrap-theme.min.css", "css/bootstrap.min.css", "js/bootstrap.min.js"].map((name) => [
        `/static/dist/${name}`,
        `/static/dist/${name.replace(".min", "")}`,
      ]),
    ),
  );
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
