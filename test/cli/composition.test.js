import { chmodSync, truncateSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { cases } from "../support/composition-cases.js";
import { manualCases } from "../support/gf-rejuice-cases.js";
import { execute, scratch, sourcesOf, TREE } from "../support/scratch.js";

const at = (...names) => names.map((name) => `/static/${name}`);
const ini = (text) => ({ "rejuice.ini": text });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const moreCases = [
  {
    name: "a url_prefix with an origin, and an empty filepath",
    empty: ["a.js"],
    files: ini("[main]\nurl_prefix =\n  HTTP://Site.test:6543/static/\nfilepath =\na.min.js = a.js"),
    bundles: { "/static/a.min.js": at("a.js") },
    fields: { baseUrls: ["http://site.test:6543"] },
  },
  {
    name: "served_as and always_merged reach the manifest, and switch_only does not",
    empty: ["s/a.js"],
    files: ini(
      `${TREE}a b.js = a.js\nc.js = a.js\nserved_as =\n a b.js /x/*.js\n ./c.js /y?a=1%%20 /z\nalways_merged = c.js\nswitch_only = *`,
    ),
    bundles: { "/static/a%20b.js": at("a.js"), "/static/c.js": at("a.js") },
    fields: {
      bundles: {
        "/static/a%20b.js": { sources: at("a.js"), servedAs: ["/x/*.js"] },
        "/static/c.js": { sources: at("a.js"), servedAs: ["/y?a=1%20", "/z"], alwaysMerged: true },
      },
    },
  },
  {
    name: "faults in served_as and switch_only are reported together",
    empty: ["s/a.js"],
    files: ini(
      `${TREE}app.js = a.js\nb.js = a.js\nserved_as =\n ap.js /x\n app.js\n app.js http://cdn.test/x\n app.js /y\n b.js /y\nswitch_only = a.js`,
    ),
    error: [
      'Did you mean "app.js"',
      "not a bundle's name and a pattern",
      "not a URL path",
      "already stands for",
      '"a.js" names no bundle',
    ],
  },
  {
    name: "use inherits, and the heir's keys win",
    empty: ["lib/www/a.js", "lib/www/b.js"],
    files: {
      ...ini("[main]\nuse = config:lib/base.ini#base\nurl_prefix = /static\nb.min.js = b.js"),
      "lib/base.ini":
        "[filter:base]\nuse = egg:gf.rejuice#develjuice\nurl_prefix = /old\nfilepath = www\na.min.js = a.js",
    },
    bundles: { "/static/a.min.js": at("a.js"), "/static/b.min.js": at("b.js") },
  },
  {
    name: "use_request_url, dev includes and a variable in the section",
    empty: ["s/x-2.js"],
    files: ini(
      `${TREE}v = 2\nx.min.js = x-%(v)s.js\nuse_request_url = off\nbase_urls = HTTP://Site.test:80/\ndev_includes =\n /d.js?a=1\n /d.css\ndev_includes_location = Bottom`,
    ),
    bundles: { "/static/x.min.js": at("x-2.js") },
    fields: {
      allowRequestUrl: false,
      baseUrls: ["http://site.test"],
      devIncludes: { urls: ["/d.js?a=1", "/d.css"], location: "bottom" },
    },
  },
  {
    name: "names with spaces, quotes and percent signs",
    empty: ["my s/a b.js", "my s/c d.js", "my s/100%.js", "my s/e#f.js"],
    files: ini(
      "[main]\nurl_prefix = static\nfilepath = \"my s\"\n'x y.js' =\n a b.js\n 'c d.js' main\n 100%%.js\n e#f.js",
    ),
    bundles: { "/static/x%20y.js": at("a%20b.js", "c%20d.js", "100%25.js", "e%23f.js") },
  },
  {
    name: "a repeated section merges and a repeated key warns",
    empty: ["s/b.js"],
    files: ini(`${TREE}x.min.js = a.js\n[other]\n[main]\nx.min.js = b.js`),
    bundles: { "/static/x.min.js": at("b.js") },
    warning: ["rejuice.ini:7", "line 4"],
  },
  {
    name: "@depends by URL path, on a bundle, and in a legacy encoding",
    empty: ["v/lib.js", "s/inner.js"],
    files: {
      ...ini(`${TREE}x.min.js = x.js\nin.min.js = inner.js\nextend_resources = v\n[v]\nurl_prefix = /v\nfilepath = v`),
      "s/x.js": Buffer.from("// caf\xe9 @depends /v/lib.js\n// @depends in.min.js", "latin1"),
    },
    bundles: { "/static/x.min.js": ["/v/lib.js", ...at("inner.js", "x.js")], "/static/in.min.js": at("inner.js") },
  },
  {
    name: "a directory dependency leaves out bundles and dotfiles",
    empty: ["s/a.js", "s/x.min.js", "s/.#a.js"],
    files: { ...ini(`${TREE}x.min.js = x.js`), "s/x.js": "// @depends ." },
    bundles: { "/static/x.min.js": at("a.js", "x.js") },
  },
  {
    name: "an ini in an npm package",
    empty: ["node_modules/ui/a.js"],
    files: {
      ...ini("[rejuice]\nextend_resources = npm:ui/r.ini#ui"),
      "node_modules/ui/r.ini": "[ui]\nurl_prefix=/ui\nfilepath=.\na.min.js=a.js",
    },
    bundles: { "/ui/a.min.js": ["/ui/a.js"] },
  },
  {
    name: "an unquoted @import",
    files: { ...ini(`${TREE}x.min.css = x.css`), "s/x.css": "/* @import no.css */\n@import a.css" },
    bundles: { "/static/x.min.css": at("x.css") },
    warning: ["x.css:2", '@import "a.css";'],
  },
  {
    name: "a quoted variable in a path",
    empty: ["my www/s/a.js"],
    files: ini('[main]\nroot = "my www"\nurl_prefix = /static\nfilepath = %(root)s/s\nx.min.js = a.js'),
    bundles: { "/static/x.min.js": at("a.js") },
  },
  {
    name: "a missing ini",
    files: { "rejuice.ni": "" },
    error: ["rejuice.ini", "does not exist", 'Did you mean "rejuice.ni"'],
  },
  { name: "several candidate sections", files: ini("[a]\nx.js = y.js\n[b]\nx.js = y.js"), error: ["a, b"] },
  {
    name: "an application's section",
    args: ["rejuice.ini", "app:shop"],
    files: ini("[app:shop]\nuse = egg:shop"),
    error: ["rejuice.ini:2", "egg:shop"],
  },
  {
    name: "all errors together",
    empty: ["s/a.css"],
    files: ini(
      `${TREE}x.min.js = gone.js\ny.min.js = a.css\ncache_buster = sofd\nembed_images = maybe\nbase_urls = localhost\nz.min.js =\n../out.js = a.js`,
    ),
    error: [
      "rejuice.ini:4",
      "4 | x.min.js = gone.js",
      "rejuice.ini:5",
      'Did you mean "soft"',
      "rejuice.ini:7",
      "rejuice.ini:8",
      "no sources",
      "outside its tree",
    ],
  },
  ...[
    ["/static/a.js", 'Write "a.js": a path starts at filepath'],
    ["static/a.js", 'Write "a.js": a path starts at filepath'],
    ["a.js?v=2", 'Write "a.js", with no query'],
    ["https://cdn.test/a.js", "a file on disk, not a URL"],
    ["//cdn.test/a.js", "a file on disk, not a URL"],
    ["lib/*.js", "@depends FOLDER"],
    ["lib/", "@depends FOLDER"],
    ["q/b.js", "Correct the path"],
  ].map(([source, fix]) => ({
    name: `the source ${source}`,
    empty: ["s/a.js", "s/lib/b.js", "s/x/b.js"],
    files: ini(`${TREE}x.min.js = ${source}`),
    error: ["rejuice.ini:4", fix],
  })),
  {
    name: "a bundle that is named by its URL",
    empty: ["s/a.js"],
    files: ini(`${TREE}/static/x.min.js = a.js`),
    bundles: { "/static/static/x.min.js": at("a.js") },
    warning: ["URL is /static/static/x.min.js", 'write "x.min.js"'],
  },
  ...[
    ["//cdn.test/s", "/cdn.test/s", "https://cdn.test/s"],
    ["localhost:8000/s", "/localhost%3A8000/s", "http://localhost:8000/s"],
  ].map(([prefix, path, meant]) => ({
    name: `the prefix ${prefix}, with no scheme`,
    empty: ["a.js"],
    files: ini(`[main]\nurl_prefix = ${prefix}\nfilepath =\nx.min.js = a.js`),
    bundles: { [`${path}/x.min.js`]: [`${path}/a.js`] },
    warning: ["rejuice.ini:2", `write ${meant}.`],
  })),
  { name: "bundles in DEFAULT alone", files: ini("[DEFAULT]\nx.js = y.js"), error: ["[DEFAULT] do not count"] },
  {
    name: "a source that is not indented",
    empty: ["s/a.js"],
    files: ini(`${TREE}x.min.js =\na.js`),
    error: ["rejuice.ini:5", "indent it"],
  },
  {
    name: "a key that is indented",
    empty: ["s/a.js"],
    files: ini(`${TREE}x.min.js = a.js\n y.min.js = a.js`),
    error: ["rejuice.ini:5", "Remove the white space"],
  },
  {
    name: "one bundle declared in two ways",
    empty: ["s/a.js", "s/b.js"],
    files: ini(
      `${TREE}x.min.js = a.js\nextend_resources = b\n[b]\nurl_prefix = static/\nfilepath = s\nx.min.js = b.js`,
    ),
    error: ["rejuice.ini:4", "rejuice.ini:9"],
  },
  { name: "a loop of use", files: ini("[main]\nuse = b\n[b]\nuse = main"), error: ["[main] -> [b] -> [main]"] },
  {
    name: "a loop of interpolation",
    empty: ["s/a.js"],
    files: ini(`${TREE}a = %(b)s\nb = %(a)s\nx.min.js = %(a)s`),
    error: ["rejuice.ini:6", "a -> b -> a"],
  },
  {
    name: "a source that depends on its own bundle",
    files: { ...ini(`${TREE}x.min.js = x.js`), "s/x.js": "// @depends x.min.js" },
    error: ["x.js:1", "s/x.min.js -> s/x.js -> s/x.min.js"],
  },
  {
    name: "a value over 1 MB",
    empty: ["s/a.js"],
    files: ini(
      `${TREE}x.min.js = %(v0)s\n${times(9, (n) => `v${n} = ${`%(v${n + 1})s`.repeat(50)}\n`).join("")}v9 = x`,
    ),
    error: ["rejuice.ini:4", "1 MB"],
  },
  {
    name: "over 1,000,000 entries",
    empty: times(1000, (n) => `s/d/${n}.js`),
    files: { ...ini(TREE + times(1001, (n) => `b${n}.js = x.js\n`).join("")), "s/x.js": "// @depends d" },
    error: ["1,000,000"],
  },
  { name: "UTF-16 with no BOM", files: ini(Buffer.from(TREE, "utf16le")), error: ["UTF-16", "Save it as UTF-8"] },
];

test.each([...cases, ...manualCases, ...moreCases])(
  "$name",
  async ({ files, empty = [], args = [], bundles, fields = {}, error, warning = [] }) => {
    const folder = scratch(Object.fromEntries(empty.map((name) => [name, ""])));
    folder.write(typeof files === "function" ? files(folder.dir) : files);
    const { status, stdout, stderr } = await folder.run("manifest", ...args);
    expect(status, stderr).toBe(error ? 1 : 0);
    for (const words of error ?? warning) expect(stderr).toContain(words);
    if (error) return expect(stdout).toBe("");
    expect(sourcesOf(stdout)).toEqual(bundles);
    expect(JSON.parse(stdout)).toMatchObject(fields);
    expect(stdout).not.toContain(folder.dir);
  },
);

describe("an ini as people save it", () => {
  const clean = `${TREE}x.min.js =\n  café€.js\n  b.js\n`;
  test.each([
    ["UTF-16 LE", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["UTF-16 BE", Buffer.from(`\ufeff${clean}`, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(clean.replace("€", "\x80"), "latin1")],
    ["CR line ends", clean.replaceAll("\n", "\r")],
    ["indented throughout, with trailing spaces", clean.replace(/^.+$/gm, "   $& \t")],
    ["no-break and zero-width spaces", clean.replaceAll(" ", "\xa0").replace("filepath", "\u200bfilepath")],
    ["capitals and spaces in the header", clean.replace("[main]", "[ main ]").replace("filepath", "FilePath")],
  ])("%s", async (_, content) => {
    const folder = scratch({ ...ini(content), "s/café€.js": "", "s/b.js": "" });
    expect(sourcesOf((await folder.ok("manifest")).stdout)).toEqual({
      "/static/x.min.js": at("caf%C3%A9%E2%82%AC.js", "b.js"),
    });
  });
});

test("a chain 10,000 deep works, and so does a ladder of diamonds", async () => {
  const chain = times(10_000, (n) => [`s/c${n}.js`, n ? `// @depends c${n - 1}.js` : ""]);
  const ladder = times(200, (n) => [`s/d${n}.js`, n > 1 ? `// @depends d${n - 1}.js\n// @depends d${n - 2}.js` : ""]);
  const folder = scratch({
    ...ini(`${TREE}c.min.js = c9999.js\nd.min.js = d199.js`),
    ...Object.fromEntries([...chain, ...ladder]),
  });
  const bundles = sourcesOf((await folder.ok("manifest")).stdout);
  expect(bundles["/static/c.min.js"]).toEqual(at(...times(10_000, (n) => `c${n}.js`)));
  expect(bundles["/static/d.min.js"]).toHaveLength(200);
  expect(JSON.parse((await folder.ok("explain", "--json")).stdout).bundles[0].tree.at(-1).depth).toBe(10_000);
});

test("an ini of 10 MB, and an unreadable source, are refused", async () => {
  const folder = scratch({ ...ini(`${TREE}x.min.js = x.js`), "s/x.js": "", "big.ini": "" });
  truncateSync(folder.path("big.ini"), 10_000_000);
  chmodSync(folder.path("s/x.js"), 0);
  expect(await folder.run("manifest", "big.ini")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("10 MB"),
  });
  expect(await folder.runUnprivileged("manifest")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/s\/x.js.*permission is denied/),
  });
});

describe("egg:", () => {
  const packages = (site) => ({
    [`${site}/my/__init__.py`]: "print('noise at import')",
    [`${site}/my/site/__init__.py`]: "",
    [`${site}/my/site/r.ini`]: "[lib]\nurl_prefix = /lib\nfilepath = egg:other_pkg/www\nx.min.js = x.js",
    [`${site}/other_pkg/__init__.py`]: "",
    [`${site}/other_pkg/www/x.js`]: "",
    ...ini("[main]\nextend_resources = egg:my.site/r.ini#lib"),
  });

  test("asks the active virtualenv", async () => {
    const folder = scratch();
    await execute("python3", ["-m", "venv", "--without-pip", folder.path("env")]);
    folder.write(packages(`env/lib/${folder.list("env/lib")[0]}/site-packages`));
    const { stdout } = await folder.runWith({ VIRTUAL_ENV: folder.path("env") }, "manifest");
    expect(sourcesOf(stdout)).toEqual({ "/lib/x.min.js": ["/lib/x.js"] });
  });

  test("asks --python once, even for packages that another package's ini names", async () => {
    const folder = scratch({
      ...packages("py"),
      python: '#!/bin/sh\necho run >> calls\nPYTHONPATH=py exec python3 "$@"\n',
    });
    chmodSync(folder.path("python"), 0o755);
    expect(sourcesOf((await folder.ok("manifest", "--python", "./python")).stdout)).toEqual({
      "/lib/x.min.js": ["/lib/x.js"],
    });
    expect(folder.read("calls")).toBe("run\n");
  });

  test.each([
    ["egg:no.such/www", [], 'finds no package "no.such"'],
    ["egg:json/www", ["--python", "no-such-python"], "Cannot ask no-such-python"],
    ["egg:os');open('run','w/www", [], "is not a Python package's name"],
  ])("%s %s says what is wrong", async (path, args, cause) => {
    const folder = scratch(ini(`[main]\nurl_prefix = /\nfilepath = ${path}\nx.js = y.js`));
    const { status, stderr } = await folder.run("manifest", ...args);
    expect([status, stderr, folder.list(".")]).toEqual([
      1,
      expect.stringMatching(new RegExp(`rejuice.ini:3.*${cause}`)),
      ["rejuice.ini"],
    ]);
  });
});
