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
