import { expect, test } from "vitest";
import { scratch, TREE } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const project = () =>
  scratch({
    "rejuice.ini": `${TREE}site.min.js =\n  ui.min.js config:ui/r.ini#ui\n  site.js\nextend_resources = config:ui/r.ini#ui`,
    "s/site.js": "\n// @depends /ui/core.js",
    "ui/r.ini": "[ui]\nurl_prefix = /ui\nfilepath = .\nui.min.js = tabs.js",
    "ui/tabs.js": "// @depends core.js",
    "ui/core.js": "",
  });

test("it traces a nested, cross-tree bundle to its ini and @depends lines", async () => {
  const folder = project();
  expect((await folder.ok("explain")).stdout.split("\n\n")[0]).toBe(`/static/site.min.js (3 sources)  rejuice.ini:4
├─ /ui/ui.min.js (bundle)  rejuice.ini:5
│  └─ 2. /ui/tabs.js  ui/r.ini:4
│     └─ 1. /ui/core.js  @depends at ui/tabs.js:1
└─ 3. /static/site.js  rejuice.ini:6
   └─ /ui/core.js (see above)  @depends at s/site.js:2`);
  expect(JSON.parse((await folder.ok("explain", "--json")).stdout).bundles[0].tree[2]).toMatchObject({
    depth: 3,
    url: "/ui/core.js",
    by: "@depends",
    order: 1,
    place: { file: folder.path("ui/tabs.js"), line: 1 },
  });
});

test("--url says what becomes of each tag, and why", async () => {
  const sources = [
    "/static/site.min-cb12.js",
    "/assets/site.min.js",
    "https://cdn.test/v2/static/site.min.js",
    "/static/site.mn.js",
    "/analytics.js",
  ];
  const tags = `${sources.map((src) => `<script src="${src}"></script>`).join("")}<script async src="/ui/ui.min.js"></script><!-- <script src="/x.js"> -->`;
  const site = await startSite({ routes: { "/": { status: 302, headers: { location: "/page" } }, "/page": tags } });
  const folder = project();
  const { url, tags: explained } = JSON.parse((await folder.ok("explain", "--url", site.origin, "--json")).stdout);
  expect([url, ...explained.map(({ result, why }) => `${result}: ${why}`)]).toEqual([
    `${site.origin}/page`,
    "expanded: It becomes 3 sources.",
    expect.stringMatching(/^unmatched: .*rejuice.ini:4.*url_prefix = \/assets /),
    expect.stringMatching(/^remote: .*add https:\/\/cdn.test\/v2 to base_urls/),
    expect.stringMatching(/^unmatched: .*nearest is \/static\/site.min.js/),
    "unmatched: No such bundle.",
    expect.stringMatching(/^merged: .*async/),
  ]);
  expect((await folder.ok("explain", "--url", site.origin)).stdout).toMatch(/6 asset tags.\nexpanded +<script> http/);
  await site.close();
  expect(await folder.run("explain", "--url", site.origin)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Cannot load"),
  });
});

const SPACED = "var total = 0;\nfunction add(n) {\n  total = total + n;\n  if (total > 9) {\n    total = 0;\n  }\n}\n";
const MINIFIED = "var t=0,u=1;function a(n){t=t+n;if(t>9){t=0;u=2}}function b(){u=t;t=0}";
const asScript = (body) => ({ headers: { "content-type": "text/javascript" }, body });
const scripts = (sources) => sources.map((src) => `<script src="${src}"></script>`).join("");

/** Explains a page of a site that answers `files`, against an ini whose bundles are made of a.js, b.js and a.css. */
async function explain(ini, html, files = {}, onDisk = {}) {
  const folder = scratch({ "rejuice.ini": TREE + ini, "s/a.js": "", "s/b.js": "", "s/a.css": "", ...onDisk });
  const site = await startSite({ routes: { "/": html, ...files } });
  const { tags } = JSON.parse((await folder.ok("explain", "--url", site.origin, "--json")).stdout);
  return { folder, site, tags };
}

test("--url tells a plain file from a minified one by its content, whatever it is called", async () => {
  const { folder, site, tags } = await explain(
    "site.min.js = a.js b.js",
    `${scripts(["/fake.min.js", "/tiny.min.js", "/join.php?load=x", "/static/a.js", "/gone.js", "/private.js"])}
    <link rel="stylesheet" href="/theme"><link rel="preload" as="font" href="/f.woff2">`,
    {
      "/fake.min.js": asScript(SPACED),
      "/tiny.min.js": asScript("a=1"),
      "/join.php": MINIFIED,
      "/private.js": "<!doctype html><form>Log in</form>",
      "/theme": { headers: { "content-type": "text/css" }, body: "a{top:0;left:0}b{top:1px;left:1px}i{top:2px}" },
    },
  );
  expect(tags.map(({ file, failure, why }) => file ?? failure ?? why)).toEqual([
    "plain",
    "minified",
    "minified",
    "source",
    "The server answers 404.",
    expect.stringContaining("--storage-state"),
    "minified",
    "It is neither a script nor a stylesheet.",
  ]);
  expect(site.received("/f.woff2")).toEqual([]);
  const { stdout } = await folder.ok("explain", "--url", site.origin);
  expect(stdout).toMatch(/^plain +<script> \S+fake.min.js\n +It is a plain file already/m);
  expect(stdout).toMatch(
    /^minified +<script> \S+load=x\n +It is minified, and not declared.*init --url http\S+ --update/m,
  );
  expect(stdout).toMatch(/gone.js\n +No such bundle. The server answers 404/);
});

test("--url sees delayed tags, and says how each will be answered", async () => {
  const { folder, site, tags } = await explain(
    "site.min.js = a.js b.js\nsite.min.css = a.css",
    `<script type="text/plain" data-consent="stats" src="/static/site.min.js"></script>
    <script data-src="/static/site.min.js" integrity="sha256-x"></script>
    <link rel="stylesheet" data-href="/static/site.min.css"><script type="lazy" data-lazy-src="/other.js"></script>`,
    { "/other.js": asScript(MINIFIED) },
  );
  expect(tags).toMatchObject([
    { result: "merged", bundle: "/static/site.min.js", delayed: 'its type is "text/plain"' },
    { result: "kept", why: expect.stringContaining("integrity") },
    { result: "merged", bundle: "/static/site.min.css", tag: "link" },
    { result: "unmatched", file: "minified", delayed: "its address is in data-lazy-src" },
  ]);
  expect((await folder.ok("explain", "--url", site.origin)).stdout).toContain(
    'It is delayed: its type is "text/plain". It is answered with 2 sources joined.',
  );
});

test("--url suggests a bundle only if it is really near", async () => {
  const near = {
    "/static/js/amdin.min.js": "nearest is /static/js/admin.min.js",
    "/static/js/Admin.min.js": "nearest is /static/js/admin.min.js",
    "/static/js/admin.js": "nearest is /static/js/admin.min.js",
    "/static/jss/admin.min.js": "nearest is /static/js/admin.min.js",
    "/static/js/admin-Bx7_kQ2a.min.js": "served_as = js/admin.min.js /static/js/admin-*.min.js",
    "/static/version1612/js/cart.min.js": "served_as = js/cart.min.js /static/*/js/cart.min.js",
    "/js/cart.min.js": "url_prefix = / ",
  };
  const far = ["b", "main", "card", "page2", "admin-rtl", "theme"].map((name) => `/static/js/${name}.min.js`);
  const paths = [...Object.keys(near), ...far];
  const { tags } = await explain(
    `${["a", "admin", "cart", "page1"].map((name) => `js/${name}.min.js = a.js`).join("\n")}\njs/theme.min.css = a.css`,
    scripts([...paths, "/static/js/carts.min.js"]),
    {
      ...Object.fromEntries(paths.map((path) => [path, asScript(MINIFIED)])),
      "/static/js/carts.min.js": asScript(SPACED),
    },
  );
  expect(tags.map(({ bundle, why }) => bundle && why)).toEqual([
    ...Object.values(near).map((advice) => expect.stringContaining(advice)),
    ...Array(far.length + 1).fill(undefined),
  ]);
});

test("--url knows a bundle at another URL by its bytes, and the line that it gives switches it", async () => {
  const page = scripts(["/join.php?load=a%2Cb"]);
  const files = { "/join.php": asScript(MINIFIED) };
  const [{ why }] = (await explain("site.min.js = a.js b.js", page, files, { "s/site.min.js": MINIFIED })).tags;
  const [, line] = /content of \/static\/site.min.js.*add "(.*)"/.exec(why);
  expect((await explain(`site.min.js = a.js b.js\n${line}`, page, files)).tags).toMatchObject([{ result: "expanded" }]);
});

test("served_as, switch_only and always_merged show in the tree and on the page", async () => {
  const { folder, tags } = await explain(
    `head.js = a.js b.js\nloader.min.js = a.js b.js\nhead.css = a.css\nswitch_only = head.js\nalways_merged = loader.min.js
served_as =\n  head.js /join.php?load=a,b&ver=*\n  head.css /join.php?css=a`,
    `${scripts(["/join.php?ver=7&load=a,b", "/static/loader.min.js", "/join.php?load=a,c&ver=7", "/join.php?all"])}<link rel=stylesheet href="/join.php?css=a">`,
    { "/join.php": asScript(MINIFIED) },
  );
  expect(tags.map(({ result, why }) => `${result}: ${why}`)).toEqual([
    "expanded: By served_as it is /static/head.js. It becomes 2 sources.",
    expect.stringMatching(/^merged: .*always_merged/),
    expect.stringMatching(/^unmatched: .*head.js .* differs only in the parameter load\./),
    expect.stringMatching(/^unmatched: .*only with other parameters/),
    "expanded: By served_as it is /static/head.css. It becomes 1 source.",
  ]);
  const { stdout } = await folder.ok("explain");
  expect(stdout).toMatch(/head.js .*\n│ {2}served_as \/join.php\?load=a,b&ver=\*\n│ {2}switch_only: .*\n├─ 1\./);
  expect(stdout).toMatch(/loader.min.js .*\n│ {2}always_merged: /);
  expect(JSON.parse((await folder.ok("explain", "--json")).stdout).bundles).toContainEqual(
    expect.objectContaining({ url: "/static/head.js", servedAs: ["/join.php?load=a,b&ver=*"], switchOnly: true }),
  );
});
