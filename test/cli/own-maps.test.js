import { transformSync } from "esbuild";
import { compileString } from "sass-embedded";
import { expect, test } from "vitest";
import { ownMapAsDataUrl } from "../../common/node/map-files.ts";
import { findMapComment, fromDataUrl, parseMap, withoutMapComment } from "../../common/source-maps.ts";
import { mergeBundle } from "../../sw/core/merge/bundle.ts";
import { placeOf } from "../support/maps.js";
import { scratch, TREE } from "../support/scratch.js";

const TYPED = 'interface A {\n  a: number;\n}\n\nvar app: A = {\n  a: parseInt("1"),\n};\n';
const NESTED = '.card {\n  background: url("a.png");\n\n  &-title {\n    color: red;\n  }\n}\n';
const script = transformSync(TYPED, {
  loader: "ts",
  sourcemap: true,
  sourcefile: "../../src/app.ts",
  sourcesContent: false,
});
const sheet = compileString(NESTED, { sourceMap: true, style: "compressed" });
const FILES = {
  "src/app.ts": TYPED,
  "s/first.js": "var first = 1;\n",
  "s/app.js": `${script.code}//# sourceMappingURL=maps/app.js.map\n`,
  "s/maps/app.js.map": script.map,
  "s/card.scss": NESTED,
  "s/card.css": `${sheet.css}\n/*# sourceMappingURL=card.css.map */`,
  "s/card.css.map": JSON.stringify({ ...sheet.sourceMap, sources: ["card.scss"] }),
};

test.each([
  ["a()\n//# sourceMappingURL=a.map\n// licence\n", "a.map"],
  ["a{}/*# sourceMappingURL=a.map*/", "a.map"],
  ["a()//@ sourceMappingURL=old.map", "old.map"],
  ['a("//# sourceMappingURL=a.map")', undefined],
  ["a(`\n//# sourceMappingURL=a.map\n`)", undefined],
])("the map comment of %j is %s", (text, url) => {
  expect([findMapComment(text)?.url, withoutMapComment(text).includes("sourceMappingURL")]).toEqual([url, !url]);
});

test.each([
  ["<!doctype html>", /not JSON/],
  ["null", /version/],
  ['{"version":3,"sources":[]}', /lacks/],
  ['{"version":3,"sections":[7]}', /wrong type/],
  ['{"version":3,"sources":["a"],"mappings":"A?"}', /base64/],
  ['{"version":3,"sources":["a"],"mappings":"ACAA"}', /does not have/],
])("%s is malformed", (json, cause) => expect(() => parseMap(json)).toThrow(cause));

test("an index map is flattened", () => {
  const sections = [{ offset: { line: 2, column: 0 }, map: JSON.parse(script.map) }];
  const map = parseMap(JSON.stringify({ version: 3, sections }), "maps/x.map");
  expect(placeOf(`\n\n${script.code}`, map, "parseInt")).toBe("../src/app.ts:6");
});

test.each([
  ["x.js = first.js app.js", "x.js", "parseInt", "../src/app.ts:6", TYPED],
  ["x.js = module.js", "x.js", "parseInt", "../src/app.ts:6", TYPED],
  ["x.css = card.css", "x.css", ".card-title", "card.scss:4", NESTED],
])("build --sourcemap follows a source's own map: %s", async (bundle, name, word, place, content) => {
  const folder = scratch({
    ...FILES,
    "rejuice.ini": TREE + bundle,
    "s/a.png": "",
    "s/module.js": 'import "./app.js";',
  });
  expect((await folder.ok("build", "--sourcemap")).stderr).toBe("");
  const map = JSON.parse(folder.read(`s/${name}.map`));
  expect(placeOf(folder.read(`s/${name}`), map, word)).toBe(place);
  expect(map.sourcesContent).toContain(content);
});

test.each([
  ["js", ["first.js", "app.js"], "parseInt", "http://site.test/src/app.ts:6"],
  ["css", ["card.css"], "color", "http://site.test/s/card.scss:5"],
])("a merged %s bundle follows a source's own map", async (kind, names, word, place) => {
  const load = async (url) => FILES[new URL(url).pathname.slice(1)];
  const merged = await mergeBundle(
    kind,
    names.map((name) => `http://site.test/s/${name}`),
    load,
  );
  expect(placeOf(merged, fromDataUrl(findMapComment(merged).url), word)).toBe(place);
});

test("a malformed map is a warning, and the bundle's map leads to the source itself", async () => {
  const folder = scratch({ ...FILES, "rejuice.ini": `${TREE}x.js = app.js`, "s/maps/app.js.map": "{" });
  expect((await folder.ok("build", "--sourcemap")).stderr).toMatch(/app.js.map is not used, since it is not JSON/);
  expect(JSON.parse(folder.read("s/x.js.map")).sources).toEqual(["app.js"]);
});

test("a map gets no file that is outside the checkout, or is no source", () => {
  const sources = ["../../outside.js", "../.env", "../settings.py", "linked.js", "../src/app.ts"];
  const folder = scratch({
    "outside.js": "secret",
    "site/.env": "secret",
    "site/settings.py": "secret",
    "site/src/app.ts": TYPED,
    "site/s/a.map": JSON.stringify({ version: 3, sources, mappings: "" }),
    "far.map": script.map,
  });
  folder.link("site/s/linked.js", "../../outside.js");
  const read = (link) =>
    ownMapAsDataUrl(folder.path("site/s/a.js"), `//# sourceMappingURL=${link}`, [folder.path("site")]);
  const { url, warning } = read("a.map");
  expect(JSON.parse(fromDataUrl(url)).sourcesContent).toEqual([null, null, null, null, TYPED]);
  expect(warning.cause).toMatch(/outside.js, which is not a source in the checkout/);
  expect(read("../../far.map")).toMatchObject({
    url: undefined,
    warning: { cause: expect.stringMatching(/outside the checkout/) },
  });
});
