// `--build`: the checkout's own build on the deployed site.
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { badgeText, eventually, mappedSources, styleOf } from "../support/browser.js";
import { BUNDLERS, buildShop, deployShop, SHOP, shopCheckout, watchShop } from "../support/bundlers.js";
import { feature } from "../support/checkout.js";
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
  const { page, command, origin } = await WAYS.dev(site, "/", ..."--build dist --build empty --build other".split(" "));
  await command.waitFor(/dist does not exist[\s\S]*empty holds no script[\s\S]*has a counterpart in other/);
  await eventually(page, `window.redeem && ${IS_LOCAL}`).toBe(false);

  await buildShop("vite", site.folder, { development: true });
  await eventually(page, IS_LOCAL).toBe(true);

  const hidden = { ".env.js": "1", "server/entry.js.map": "{}", "render.js.map": "{}", "notes.txt": "1" };
  const files = { ...hidden, "render.js": 'import { readFile } from "node:fs";', "assets/dot.svg": "<svg/>" };
  Object.assign(files, { "config.json": "{}", "assets/de-3f2a9c1b.json": "{}" });
  site.folder.inside("dist").write(files);
  const statuses = await Promise.all(Object.keys(files).map(async (path) => (await fetch(`${origin}/${path}`)).status));
  expect(statuses).toEqual([404, 404, 404, 404, 404, 200, 404, 200]);
});

test("discovery takes no chunk of a local build for a source, and gives the flag", async () => {
  const site = await deployedShop("vite");
  await buildShop("vite", site.folder, { development: true });
  const { page, command } = await WAYS.dev(site);
  await eventually(page, REVIEWS).toBe("TEA-500 has 4.0 stars");
  await command.waitFor(/--build dist/);
  expect(command.output).not.toMatch(/(found|in part) +\/assets\/\S+\.js/);
});
