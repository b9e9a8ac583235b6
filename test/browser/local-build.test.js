// `--build`: the checkout's own build on the deployed site.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { badgeText, eventually, mappedSources, styleOf } from "../support/browser.js";
import { BUNDLERS, buildShop, deployShop, SHOP, shopCheckout, watchShop } from "../support/bundlers.js";
import { feature, minified, repository } from "../support/checkout.js";
import { PROJECT, scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

const REVIEWS = 'showReviews("tea-500")';
// The minifier renames this variable.
const IS_LOCAL = "/basket\\.checkOut/.test(window.redeem)";
const edit = (folder, name, from, to) => folder.write({ [name]: SHOP[name].replace(from, to) });

async function deployedShop(bundler, options, headers) {
  const folder = shopCheckout();
  const deployed = await deployShop(bundler, folder, options);
  const site = await startSite({ root: deployed.dir, routes: { "/": deployed.read("index.html") }, headers });
  return Object.assign(site, { folder, deployed });
}

describe.for(BUNDLERS)("%s", (bundler) => {
  test.for(["dev", "open"])(
    "under %s, a watching build runs with its maps, and an edit of a lazy chunk shows",
    async (way) => {
      const site = await deployedShop(bundler);
      await watchShop(bundler, site.folder, { development: true, sourcemap: true });
      const { page, command } = await WAYS[way](site, "/", "--build", "dist");
      await eventually(page, IS_LOCAL).toBe(true);
      await eventually(page, REVIEWS).toBe("TEA-500 has 4.0 stars");
      await expect.poll(() => badgeText(page)).toMatch(/\d from the local build/);

      expect(await mappedSources(page)).toEqual(
        expect.arrayContaining([SHOP["src/prices.ts"], SHOP["src/reviews.ts"]]),
      );

      const loads = site.received("/").length;
      edit(site.folder, "src/reviews.ts", "} stars", "} points");
      await eventually(page, REVIEWS).toBe("TEA-500 has 4.0 points");
      expect(site.received("/").length).toBe(loads + 1);
      edit(site.folder, "src/styles/_colours.scss", "#a01020", "#000009");
      await expect.poll(() => styleOf(page).catch(() => {}), { timeout: 60_000 }).toBe("rgb(0, 0, 9)");
      edit(site.folder, "src/styles/_colours.scss", "#a01020", "#000008");
      await expect.poll(() => styleOf(page)).toBe("rgb(0, 0, 8)");
      expect(site.received("/").length).toBe(loads + 1);
      expect(command.output).not.toMatch(/error|warning/);
    },
  );

  test("a build that is split otherwise runs if it says what to load, from a CDN too", async () => {
    const cdn = await startSite({ headers: { "access-control-allow-origin": "*" } });
    const site = await deployedShop(bundler, { publicPath: `${cdn.origin}/shop/` });
    for (const name of site.deployed.list("assets"))
      cdn.routes[`/shop/assets/${name}`] = {
        headers: { "content-type": name.endsWith(".js") ? "text/javascript" : "text/css" },
        body: site.deployed.read(`assets/${name}`),
      };
    edit(site.folder, "src/reviews.ts", "} stars", "} points");
    await buildShop(bundler, site.folder, { development: true, split: false });
    const { page } = await WAYS.dev(site, "/", "--build", "dist");
    await eventually(page, IS_LOCAL).toBe(true);
    await eventually(page, REVIEWS).toBe("TEA-500 has 4.0 points");
  });
});

test.for([
  [true, false, /no counterpart of vendor/],
  [false, true, /also needs its chunk vendor/],
])(
  "one that is split otherwise and does not say leaves the page on the deployed build (%s)",
  async ([deployed, local, why]) => {
    const site = await deployedShop("webpack", { split: deployed });
    edit(site.folder, "src/reviews.ts", "} stars", "} points");
    await buildShop("webpack", site.folder, { development: true, split: local });
    site.folder.remove("dist/index.html");
    const { page, command } = await WAYS.dev(site, "/", "--build", "dist");
    await command.waitFor(why);
    await eventually(page, REVIEWS).toBe("TEA-500 has 4.0 stars");
    expect(await page.evaluate(IS_LOCAL)).toBe(false);
  },
);

test("a folder that is missing, empty or another project's gives a message and the deployed site, until it has the build", async () => {
  const site = await deployedShop("vite");
  const hashed = (url) =>
    `${url}" integrity="sha256-${createHash("sha256").update(site.deployed.read(url)).digest("base64")}`;
  site.routes["/"] = site.routes["/"].replace(/\/assets\/index-[^"]*\.js/, hashed);
  site.folder.write({ "empty/notes.txt": "", "other/assets/index-a1b2c3d4.js": feature("gallery") });
  const { page, command } = await WAYS.dev(site, "/", ..."--build dist --build empty --build other".split(" "));
  await command.waitFor(/dist does not exist[\s\S]*empty holds no script[\s\S]*has a counterpart in other/);
  await eventually(page, `window.redeem && ${IS_LOCAL}`).toBe(false);

  await buildShop("vite", site.folder, { development: true });
  await eventually(page, IS_LOCAL).toBe(true);
  expect(command.output).not.toContain("--build");
});

const script = (body) => ({ headers: { "content-type": "text/javascript" }, body });
const packed = (...texts) => minified("js", ...texts).body;
const JQUERY = readFileSync(join(PROJECT, "node_modules/jquery/dist/jquery.min.js"), "utf8");
const ENTRY = "/assets/index-CUA1IyhX.js";
const versioned = (name, version) => packed(feature(name), `window.version = "${version}";`);

async function siteWith(folder, html, routes) {
  return Object.assign(await startSite({ routes: { "/": `<!doctype html>${html}`, ...routes } }), { folder });
}
const entrySite = (folder, code) => siteWith(folder, `<script src="${ENTRY}"></script>`, { [ENTRY]: script(code) });

test.for(["dev", "open"])(
  "under %s, the page gets what the build refers to, by any name, and nothing else",
  async (way) => {
    const names = `window.load = (language) => [import("./server-texts.js"), fetch("/assets/prices.json"), fetch("/locales/" + language + ".json")];`;
    const served = {
      "assets/prices.json": "1",
      "locales/de.json": "2",
      "assets/dot.svg": "<svg/>",
      "assets/server-texts.js.map": "{}",
    };
    const secrets = [
      "config.js",
      "assets/shop-3f2a9c1b7d4e.json",
      "server/entry.js.map",
      "notes.txt",
      ".env.json",
      "assets/.env.svg",
    ];
    const folder = scratch();
    folder.inside("dist").write({
      "assets/index-Ab3dEf9h.js": versioned("gallery", "local") + names,
      "assets/server-texts.js": "export const from = 3;",
      ...served,
      ...Object.fromEntries(secrets.map((path) => [path, 'exports.password = "made-up-secret";'])),
    });
    const { page, command } = await WAYS[way](
      await entrySite(folder, versioned("gallery", "deployed")),
      "/",
      "--build",
      "dist",
    );
    await eventually(page, "window.version").toBe("local");
    const statuses = (paths) =>
      page.evaluate((all) => Promise.all(all.map(async (path) => (await fetch(`/${path}`)).status)), paths);
    expect(await page.evaluate('load("de")[0].then(({ from }) => from)')).toBe(3);
    expect(await statuses(Object.keys(served))).toEqual([200, 200, 200, 200]);
    expect(await statuses(secrets)).toEqual(secrets.map(() => 404));
    await command.waitFor(
      /\/(config\.js|assets\/shop-3f2a9c1b7d4e\.json|notes\.txt|server\/entry\.js\.map) is not served from the local build/,
    );
  },
);

test("of two applications with one library, only the page's own runs", async () => {
  const admin = 'document.body.dataset.role = "staff only"; window.version = "admin";';
  const shop = (version) =>
    `${JQUERY};${packed('document.title = "Tea shop"; document.documentElement.dataset.tillState = "open for business"; window.basketLines = ["green tea"];', `window.version = "${version}";`)}`;
  const folder = scratch({ "admin/index-Aa1aaaaa.js": `${JQUERY};${admin}`, "shop/index-Bb2bbbbb.js": shop("local") });
  const site = await entrySite(folder, shop("deployed"));
  await eventually((await WAYS.dev(site, "/", "--build", "admin", "--build", "shop")).page, "window.version").toBe(
    "local",
  );
  const { page, command } = await WAYS.dev(site, "/", "--build", "admin");
  await command.waitFor("has a counterpart in admin");
  expect(await page.evaluate("window.version")).toBe("deployed");
});

test("a build whose last lines have been rewritten is still the project's own", async () => {
  const ending =
    'document.title = "Tea shop"; window.tillState = "open for business"; window.basketLines = ["green tea"];\n';
  const folder = repository({ "src/main.js": `${feature("gallery")}${ending}` });
  const site = await entrySite(folder, `${JQUERY};${packed(folder.read("src/main.js"))}`);
  folder.write({ "src/main.js": `${feature("gallery")}window.version = "local";\n` });
  folder.write({ "dist/index-Bb2bbbbb.js": `${JQUERY};${packed(folder.read("src/main.js"))}` });
  await eventually((await WAYS.dev(site, "/", "--build", "dist")).page, "window.version").toBe("local");
});

test("a log that is written all the time holds and reloads no page", async () => {
  const folder = scratch({ "dist/index-Bb2bbbbb.js": versioned("gallery", "local") });
  let count = 0;
  const writing = setInterval(() => folder.write({ [`dist/build-${count++ >> 2}.log`]: `${count}` }), 50);
  onTestFinished(() => clearInterval(writing));
  const site = await entrySite(folder, versioned("gallery", "deployed"));
  const { page } = await WAYS.dev(site, "/", "--build", "dist");
  await eventually(page, "window.version").toBe("local");
  await expect.poll(() => badgeText(page)).toContain("1 from the local build");
  expect(site.received("/")).toHaveLength(1);
});

test.for([
  ['<script type="importmap">{ "imports": { "part": "URL" } }</script><script type="module">import "part";</script>'],
  ['<script>import("URL");</script>'],
  ['<script>document.head.append(Object.assign(document.createElement("script"), { src: "URL" }));</script>'],
])("an entry runs that only this names: %s", async ([html]) => {
  const [url, folder] = [
    "/parts/part-1a2b3c4d.js",
    scratch({ "dist/part-9f8e7d6c.js": versioned("gallery", "local") }),
  ];
  const site = await siteWith(folder, html.replace("URL", url), { [url]: script(versioned("gallery", "deployed")) });
  await eventually((await WAYS.dev(site, "/", "--build", "dist")).page, "window.version").toBe("local");
});

test("a tag's endpoint is paired by its content", async () => {
  const [url, folder] = ["/bundles/site", scratch({ "dist/main.js": versioned("gallery", "local") })];
  const site = await siteWith(folder, `<script src="${url}?v=7"></script>`, {
    [url]: script(versioned("gallery", "deployed")),
  });
  await eventually((await WAYS.dev(site, "/", "--build", "dist")).page, "window.version").toBe("local");
});

test("a page with no script says why it runs no build", async () => {
  const site = await siteWith(scratch({ "dist/main.js": versioned("gallery", "local") }), "<p>Log in</p>");
  const { command } = await WAYS.dev(site, "/", "--build", "dist");
  await command.waitFor("No script or stylesheet of / has a counterpart in dist");
});

test("a build in eval() does not run under a policy that forbids it", async () => {
  const code = versioned("gallery", "local");
  const site = await entrySite(
    scratch({ "dist/index.js": `eval(${JSON.stringify(code)});` }),
    versioned("gallery", "deployed"),
  );
  site.headers["content-security-policy"] = "default-src 'self'";
  const { page, command } = await WAYS.dev(site, "/", "--build", "dist");
  await command.waitFor(/blocks the eval\(\)[\s\S]*devtool/);
  expect(await page.evaluate("window.version")).toBe("deployed");
});

test("discovery takes no chunk of a local build for a source, and gives the flag", async () => {
  const site = await deployedShop("vite");
  await buildShop("vite", site.folder, { development: true });
  const { page, command } = await WAYS.dev(site);
  await eventually(page, REVIEWS).toBe("TEA-500 has 4.0 stars");
  await command.waitFor(/--build dist/);
  expect(command.output).not.toMatch(/(found|in part) +\/assets\/\S+\.js/);
});
