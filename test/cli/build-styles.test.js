import { createHash } from "node:crypto";
import { utimesSync } from "node:fs";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { expect, test } from "vitest";
import { scratch, TREE } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const digest = (algorithm, text) => createHash(algorithm).update(text).digest("hex");
const HASH = digest("sha256", "png").slice(0, 12);
const project = (css, settings = "", files = {}) =>
  scratch({
    "rejuice.ini": `${TREE}${settings}\nmin/x.css = css/a.css`,
    "s/css/a.css": css,
    "s/css/a.png": "png",
    ...files,
  });
const urlsIn = (css) => [...css.matchAll(/url\("?(.*?)"?\)/g)].map(([, url]) => url);
const rules = (...urls) => urls.map((url, index) => `.r${index} { background: url("${url}") }`).join("\n");

async function build(folder, ...args) {
  await folder.ok("build", ...args);
  return folder.read("s/min/x.css");
}

test("relative URLs are rebased, and the others stay", async () => {
  const staying = [
    "data:image/png;base64,AA==",
    "#id",
    "http://remote.test/a.png",
    "//remote.test/a.png",
    "/static/css/a.png",
  ];
  const folder = project(
    `${rules("a.png", "a.png?#iefix", "../css/./a b.png#f", ...staying)} .set { background: image-set("a.png" 1x, url(a.png) 2x) }`,
    "cache_buster = none",
    { "s/css/a b.png": "" },
  );
  expect(urlsIn(await build(folder))).toEqual([
    "../css/a.png",
    "../css/a.png?#iefix",
    "../css/a\\ b.png#f",
    ...staying,
    "../css/a.png",
    "../css/a.png",
  ]);
});

test.each([
  ["hash", `a.png?jcb=${HASH}`, `a.png?v=1&jcb=${HASH}#iefix`],
  ["soft", "a.png?jcb=1234567890", "a.png?v=1&jcb=1234567890#iefix"],
  ["rails", "a.png?1234567890", "a.png?v=1&1234567890#iefix"],
  ["hard", "a-jcb1234567890.png", "a-jcb1234567890.png?v=1#iefix"],
  ["md5", `a-jcb${digest("md5", "png")}.png`, `a-jcb${digest("md5", "png")}.png?v=1#iefix`],
])("cache buster %s, by ini or flag, replaces one that is there", async (kind, plain, withSuffix) => {
  const css = rules("a.png", "a.png?jcb=1", "a.png?99", "a-jcb1.png", "a.png?v=1#iefix").replace(
    /\.r(\d) \{/g,
    "$& top: $1px;",
  );
  for (const [settings, ...flags] of [
    [kind === "hash" ? "" : `cache_buster = ${kind}`],
    ["cache_buster = none", "--cache-buster", kind],
  ]) {
    const folder = project(css, settings);
    utimesSync(folder.path("s/css/a.png"), 1234567890, 1234567890);
    expect(urlsIn(await build(folder, ...flags))).toEqual(
      [plain, plain, plain, plain, withSuffix].map((url) => `../css/${url}`),
    );
    expect(folder.list("s/css")).toEqual(["a.css", "a.png"]);
  }
});

test("embed_images inlines marked images under 32 kB", async () => {
  const css = rules("a.png?embed=true", "big.png?embed=true", "a.png");
  const files = { "s/css/big.png": Buffer.alloc(32 * 1024) };
  expect(urlsIn(await build(project(css, "embed_images = true\ncache_buster = none", files)))).toEqual([
    `data:image/png;base64,${btoa("png")}`,
    "../css/big.png?embed=true",
    "../css/a.png",
  ]);
  expect(await build(project(css, "", files))).not.toContain("data:");
});

test("a missing image is a warning, and a missing import an error", async () => {
  const folder = project("\na { background: url(aa.png) }");
  expect((await folder.ok("build")).stderr).toMatch(
    /a.css:2: warning: s\/css\/aa.png does not exist.*Did you mean "a.png"/s,
  );
  expect(urlsIn(folder.read("s/min/x.css"))).toEqual(["../css/aa.png"]);
  folder.write({ "s/css/a.css": '\n@import "gone.css";' });
  expect(await folder.run("build")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/a.css:2: error: .*gone.css/),
  });
});

test("remote imports are kept and never fetched", async () => {
  const remote = await startSite();
  expect(await build(project(`@import url(${remote.origin}/r.css) print; a { top: 0 }`))).toBe(
    `@import"${remote.origin}/r.css"print;a{top:0}\n`,
  );
  expect(remote.requests).toEqual([]);
});

test("old hacks survive letter for letter, with no warning, and no newer syntax appears", async () => {
  const hacks = [
    "*zoom:1",
    "_height:1px",
    "color:red\\9",
    "width:1px\\0/",
    "filter:progid:DXImageTransform.Microsoft.gradient(startColorstr='#80000000', GradientType=0)",
  ];
  const folder = project(`/*! licence */ a { ${hacks.join("; ")} } @media \\0screen { b { top: 0 } }
    i { top: 0; right: 0; bottom: 0; left: 0; color: rgba(0, 0, 0, 0.4); background: linear-gradient(red 10%, red 50%, blue 50%, blue 90%) }
    @media (min-width: 10px) { u { top: 0 } }`);
  expect((await folder.ok("build")).stderr).toBe("");
  const css = folder.read("s/min/x.css");
  for (const text of [
    ...hacks,
    "\\0screen",
    "/*! licence */",
    "top:0;right:0;bottom:0;left:0",
    "rgba(0,0,0,.4)",
    "red 10%,red 50%",
    "min-width:10px",
  ])
    expect(css).toContain(text);
});

test("drawing on another tree copies every file, keeps equal names apart and removes stale copies", async () => {
  const folder = scratch({
    "rejuice.ini": `${TREE}cache_buster = none\nmin/x.css =\n  ui.css ui\n  a.css\nextend_resources = ui\n[ui]\nurl_prefix = /ui\nfilepath = ui`,
    "ui/ui.css": rules("img/i.png", "font.eot?#iefix"),
    "ui/img/i.png": "theirs",
    "ui/font.eot": "font",
    "s/a.css": "a { background: url(i.png) }",
    "s/i.png": "ours",
  });
  const urls = urlsIn(await build(folder));
  expect(urls.map((url) => folder.read(`s/min/${url.replace("?#iefix", "")}`))).toEqual(["theirs", "font", "ours"]);
  expect(urls).toEqual([
    "x.css.images/i.png",
    "x.css.images/font.eot?#iefix",
    expect.stringMatching(/^x.css.images\/i_\w+.png$/),
  ]);

  folder.write({ "ui/img/i.png": "changed" });
  expect((await folder.run("build", "--check")).status).toBe(1);
  folder.write({ "ui/ui.css": "" });
  await build(folder);
  expect([folder.list("s/min/x.css.images"), folder.read("s/min/x.css.images/i.png")]).toEqual([["i.png"], "ours"]);
});

test("an import of another bundle brings its sources, built or not", async () => {
  const folder = project('@import "../lib.min.css" print;', "lib.min.css = lib.css", { "s/lib.css": "b { top: 0 }" });
  expect(await build(folder)).toBe("@media print{b{top:0}}\n");
});

test("--sourcemap leads to the original files", async () => {
  const folder = project('@import "b.css";\n\n.outer { color: red\\9; background: url(a.png) }\n.last { top: 0 }', "", {
    "s/css/b.css": "\n.inner { left: 0 }",
  });
  const css = await build(folder, "--sourcemap");
  const map = new TraceMap(folder.read("s/min/x.css.map"));
  expect(
    [".inner", ".last"].map((word) => originalPositionFor(map, { line: 1, column: css.indexOf(word) })),
  ).toMatchObject([
    { source: "../css/b.css", line: 2 },
    { source: "../css/a.css", line: 4 },
  ]);
  expect(map.sourcesContent).toContain(folder.read("s/css/a.css"));
});

test("a source map is right to the column after hacks, imports and rewritten URLs", async () => {
  const source = `@charset "utf-8";@import "b.css";.one{color:red\\9}.two{background:url(a.png)}.three{filter:progid:A.b(c='1',
d=2)}.four{content:"é"}.five{top:0}`;
  const inner = ".six{width:1px\\0}.seven{left:0}";
  const folder = project(source, "", { "s/css/b.css": inner });
  const css = await build(folder, "--sourcemap");
  const map = new TraceMap(folder.read("s/min/x.css.map"));
  const positionOf = (word, text) => {
    const before = text.slice(0, text.indexOf(word)).split("\n");
    return { line: before.length, column: before.at(-1).length };
  };
  for (const word of [".one", ".two", ".three", ".four", ".five", "top", ".seven"]) {
    const [name, text] = source.includes(word) ? ["a.css", source] : ["b.css", inner];
    expect(originalPositionFor(map, positionOf(word, css)), word).toMatchObject({
      source: `../css/${name}`,
      ...positionOf(word, text),
    });
  }
});

test("a file that a script names gets no buster, unless one is chosen", async () => {
  const files = { "s/a.js": 'x("img/a.png", /b\\.png$/, "big-c.png")', "s/css/b.png": "png", "s/css/c.png": "png" };
  const folder = project(rules("a.png", "b.png", "c.png"), "x.js = a.js\nswitch_only = x.js", files);
  const isBusted = async (...flags) => urlsIn(await build(folder, ...flags)).map((url) => url.includes("jcb"));
  expect(await isBusted()).toEqual([false, false, true]);
  expect(await isBusted("--cache-buster", "hash")).toEqual([true, true, true]);
});

test("a root-relative URL in a tree is embedded if it asks, and busted if a buster is chosen", async () => {
  const css = rules("/static/css/a.png", "/static/css/a.png?embed=true", "/static/none.png", "/else/a.png");
  const rest = [`data:image/png;base64,${btoa("png")}`, "/static/none.png", "/else/a.png"];
  expect(urlsIn(await build(project(css, "embed_images = true")))).toEqual(["/static/css/a.png", ...rest]);
  const folder = project(css, "embed_images = true\ncache_buster = hash");
  expect((await folder.ok("build")).stderr).toBe("");
  expect(urlsIn(folder.read("s/min/x.css"))).toEqual([`/static/css/a.png?jcb=${HASH}`, ...rest]);
});

test("a URL that names no file beside its source means the one beside the bundle", async () => {
  const folder = project(rules("a.png", "i/b.png"), "cache_buster = none", { "s/min/a.png": "", "s/min/i/b.png": "" });
  expect((await folder.ok("build")).stderr).toBe("");
  expect(urlsIn(folder.read("s/min/x.css"))).toEqual(["../css/a.png", "i/b.png"]);
});

test("names in the other Unicode form find their files", async () => {
  const [composed, decomposed] = ["\u00e9", "e\u0301"];
  const folder = project(`@import "${composed}/b.css";`, `cache_buster = none\nx.js = ${decomposed}.js`, {
    [`s/css/${decomposed}/b.css`]: rules(`${decomposed}.png`),
    [`s/css/${decomposed}/${composed}.png`]: "",
    [`s/${composed}.js`]: `// @depends css/${composed}\nsecond()`,
    [`s/css/${decomposed}/c.js`]: "first()",
  });
  expect((await folder.ok("build")).stderr).toBe("");
  expect(urlsIn(folder.read("s/min/x.css"))).toEqual(["../css/e%CC%81/%C3%A9.png"]);
  expect(folder.read("s/x.js")).toBe("first();\nsecond();\n");
});

test.each([
  ['@import "b.css"; @import "//remote.test/r.css";', /a.css:1: warning: The @import of \/\/remote.test\/r.css moves/],
  ['@import "//remote.test/r.css"; @import "b.css";', /^$/],
  ['@import "b.css"; @namespace svg url(x);', /a.css:1: warning: @namespace applies/],
])("a rule that cannot keep its place is a warning: %s", async (css, message) => {
  expect((await project(css, "", { "s/css/b.css": "b { top: 0 }" }).ok("build")).stderr).toMatch(message);
});

test("a string of 9 MB builds", async () => {
  const url = `data:font/woff;base64,${"A".repeat(9e6)}`;
  expect((await build(project(`a { color: red\\9; background: url(${url}) }`))).length).toBeGreaterThan(9e6);
});
