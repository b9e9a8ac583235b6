// Which bundle verify names, what it advises, and what it owns up to not having compared.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { pageWith, svg } from "../support/fixture.js";
import { BIN, execute, scratch, TREE } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const scripts = (paths) => paths.map((path) => `<script src="${path}"></script>`).join("");
const asScript = (body) => ({ headers: { "content-type": "text/javascript" }, body });
const INI = TREE.replace("filepath = s", "filepath = static");
const MINIFIED = "var t=0,u=1;function a(n){t=t+n;if(t>9){t=0;u=2}}function b(){u=t;t=0}";

/** A site that is served from its working copy. */
async function siteOf(ini, files, html, routes = {}) {
  const inTree = Object.entries(files).map(([name, content]) => [`static/${name}`, content]);
  const folder = scratch({ "rejuice.ini": INI + ini, ...Object.fromEntries(inTree) });
  const site = await startSite({ root: folder.dir, routes: { "/": html, ...routes } });
  return { folder, site, verify: (...args) => folder.run("verify", "--url", site.origin, ...args) };
}

test("it names one faulty bundle among 64 in under a dozen further loads, and shows its progress", async () => {
  const numbers = [...Array(64).keys()];
  const { folder, site } = await siteOf(
    numbers.map((n) => `b${n}.min.js = b${n}.js`).join("\n"),
    Object.fromEntries(
      numbers.flatMap((n) => [
        [`b${n}.js`, `var v${n} = ${n === 41 ? 2 : 1};`],
        [`b${n}.min.js`, `var v${n}=1`],
      ]),
    ),
    scripts(numbers.map((n) => `/static/b${n}.min.js`)),
  );
  // Progress shows only on a terminal, which script(1) provides.
  const env = { ...process.env, NO_COLOR: "1", NODE: process.execPath, BIN, SITE: site.origin };
  const { status, stdout } = await execute("script", ["-qec", '"$NODE" "$BIN" verify --url "$SITE"', "/dev/null"], {
    cwd: folder.dir,
    env,
  });
  expect([status, stdout.match(/\/static\/b\d+.min.js/g)], stdout).toEqual([1, ["/static/b41.min.js"]]);
  expect(stdout).toMatch(/load 1: down to 64 bundles.*load 6: down to 2 bundles/s);
  const toEstablishTheDifference = 12;
  expect(site.received("/").length - toEstablishTheDifference).toBeLessThan(12);
}, 600_000);

test("it names each of several faulty bundles, with advice that mends it", async () => {
  const files = {
    "stale.js": "var release = 1;",
    "names.js": "var parameter = /\\((\\w+)\\)/.exec(function (width) { return width; })[1];",
    "self.js": "var ownName = document.currentScript.src.replace(/.*\\//, '');",
    "sound.js": "var sound = true;",
    "probe.css": "p { background: url(pin.svg) }",
    "pin.svg": svg(1),
  };
  const ini = `${["stale", "names", "self", "sound"].map((name) => `${name}.min.js = ${name}.js`).join("\n")}\nprobe.min.css = probe.css\n`;
  const html = pageWith(
    '<link rel="stylesheet" href="/static/probe.min.css">',
    `${scripts(["stale", "names", "self", "sound"].map((name) => `/static/${name}.min.js`))}
    <script>var icons = getComputedStyle(document.querySelector("p")).backgroundImage.replace(/pin\\.svg"\\)$/, "");</script>`,
  );
  const { folder, verify } = await siteOf(ini, files, html);
  await folder.ok("build");
  folder.write({ "static/stale.js": "var release = 2;" });
  const { status, stdout } = await verify();
  expect(status).toBe(1);
  const groups = Object.fromEntries(
    [...stdout.matchAll(/^ {2}\/static\/(\S+):\n((?: {4}.*\n)+)/gm)].map(([, name, text]) => [name, text]),
  );
  expect(groups, stdout).toEqual({
    "stale.min.js": expect.stringMatching(/global release.*Run "rejuice build"/s),
    "names.min.js": expect.stringMatching(/global parameter.*"mangle = false".*rejuice.ini:5/s),
    "self.min.js": expect.stringMatching(/global ownName.*"always_merged = self.min.js"/s),
    "probe.min.css": expect.stringMatching(/global icons.*"cache_buster = none"/s),
  });

  folder.write({ "rejuice.ini": `${INI}${ini}mangle = false\ncache_buster = none\nalways_merged = self.min.js` });
  await folder.ok("build");
  expect(await verify()).toMatchObject({ status: 0, stdout: expect.stringContaining("No difference with 5 switched") });
}, 600_000);

test("it advises against a target that changes what code sees, and the advice mends it", async () => {
  const ini = "app.min.js = app.js\n";
  const files = { "app.js": "var sort = (async function () {})[Symbol.toStringTag];" };
  const { folder, verify } = await siteOf(`${ini}target = es2016`, files, scripts(["/static/app.min.js"]));
  await folder.ok("build");
  expect(await verify()).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/global sort.*Raise or remove "target" in the section that declares app.min.js/s),
  });
  folder.write({ "rejuice.ini": `${INI}${ini}target = es2017` });
  await folder.ok("build");
  expect((await verify()).status).toBe(0);
}, 600_000);

test("it compares bundles that exist only at an endpoint, and does not send switch_only to build", async () => {
  const parts = { a: "var a=1", b: "var b=1" };
  const { verify } = await siteOf(
    "one.js = a.js\ntwo.js = b.js\nswitch_only = *\nserved_as =\n  one.js /join.php?load=a\n  two.js /join.php?load=b",
    { "a.js": "var a = 1;", "b.js": "var b = 2;" },
    scripts(["/join.php?load=a", "/join.php?load=b"]),
    { "/join.php": ({ url }) => asScript(parts[url.at(-1)]) },
  );
  const { stdout } = await verify();
  expect(stdout).toMatch(
    /1 difference with 2 switched bundles.\n +\/static\/two.js \(served as \/join.php\?load=b\):\n +global b\n/,
  );
  expect(stdout).toContain("two.js is switch_only");
  expect(stdout).not.toMatch(/rejuice build|not compared/);
}, 600_000);

test("it lists the minified files that it did not compare, and no others", async () => {
  const remote = await startSite({ routes: { "/lib.js": asScript(MINIFIED) } });
  const integrity = `sha256-${createHash("sha256").update(MINIFIED).digest("base64")}`;
  const loader = 'document.head.append(Object.assign(document.createElement("script"), { src: "/lazy.js" }))';
  const { verify, site } = await siteOf(
    "app.min.js = app.js\nframe.min.js = frame.js\nlater.min.js = app.js\nsigned.min.js = frame.js",
    {
      "app.js": loader,
      "app.min.js": `${loader};`,
      "frame.js": "var framed = 1;",
      "frame.min.js": "var framed=1",
      "signed.min.js": MINIFIED,
    },
    `${scripts(["/static/app.min.js", "/join.php?load=a", "/plain.min.js", `${remote.origin}/lib.js`])}
    <script type="text/plain" src="/static/later.min.js"></script><iframe src="/frame"></iframe>
    <script>document.head.append(Object.assign(document.createElement("script"), { src: "/static/signed.min.js", integrity: "${integrity}" }))</script>`,
    {
      "/join.php": asScript(MINIFIED),
      "/lazy.js": asScript(MINIFIED),
      "/plain.min.js": asScript("var plain = 1;\nvar other = 2;\n"),
      "/frame": scripts(["/static/frame.min.js"]),
    },
  );
  const { status, stdout } = await verify();
  expect([status, ...stdout.trim().split(/\n\s*/)]).toEqual([
    0,
    `passed ${site.origin}/`,
    "No difference with 2 switched bundles.",
    "5 minified files were not compared:",
    "/join.php?load=a: nothing declares it",
    "/lazy.js: nothing declares it",
    "/static/later.min.js: it is delayed, and the page had not loaded it yet",
    expect.stringMatching(/^\/static\/signed.min.js: it stayed a bundle: .*integrity/),
    `${remote.origin}/lib.js: it is remote`,
  ]);
});

test("the order of members, a function's text, patched built-ins and rejuice's own badge make no difference", async () => {
  const fill = (order) =>
    `var big = {}; Object.keys(Array(3000).fill(0))${order}.forEach(function (key) { big["k" + key] = 1; });`;
  const patches = "Array.prototype.toJSON = Array.from = Array.prototype.map = Object.entries = JSON.parse = null;";
  const { verify } = await siteOf(
    "app.min.js = app.js",
    {
      "app.js": `${fill("")} var text = String(function (width) { return width; }); ${patches}`,
      "app.min.js": `${fill(".reverse()")}var text=String(function(t){return t});${patches}`,
    },
    `${scripts(["/static/app.min.js"])}<form><input name="children"><input name="id"></form><style>body > :nth-last-child(2) { color: red }</style></body>`,
  );
  expect((await verify()).stdout).toMatch(/^passed/);
});
