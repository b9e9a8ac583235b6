// `dev` and `open` with no ini.
import { describe, expect, test } from "vitest";
import { newPage, ranNow, styleOf, switchTo } from "../support/browser.js";
import { bundleOf, feature, minified, undeclaredSite } from "../support/checkout.js";
import { BLUE, logs } from "../support/fixture.js";
import { scratch, startDev } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

/** Whether the page has the feature's source: the minifier renames its parameter. */
const runsSource = (page, name) =>
  expect.poll(() => page.evaluate(`/isWanted/.test(window.${name}Toggle)`).catch(() => false), { timeout: 60_000 });

describe.for(["dev", "open"])("%s", (way) => {
  test("pages end up on their sources, which stay found through edits, and nothing else is served or written", async () => {
    const site = await undeclaredSite();
    const before = site.folder.snapshot();
    const { page, origin, command } = await WAYS[way](site);
    await runsSource(page, "menu").toBe(true);
    expect(site.folder.snapshot()).toEqual(before);

    site.folder.write({ "assets/js/tabs.js": logs("rewritten") });
    await expect.poll(() => ranNow(page)).toEqual(["rewritten", "menu"]);
    site.folder.write({ "assets/css/site.css": "p { color: blue; background: url(../img/dot.svg) }" });
    await expect.poll(() => styleOf(page).catch(() => {})).toBe(BLUE);

    const image = (await styleOf(page, "backgroundImage")).slice(5, -2);
    const script = await page.$eval('script[src*="menu.js"]', ({ src }) => src);
    const urls = [image, image.replace("dot.", "private."), script, script.replace("menu.", "chat.")];
    expect(await page.evaluate((all) => Promise.all(all.map(async (url) => (await fetch(url)).status)), urls)).toEqual([
      200, 404, 200, 404,
    ]);

    // Pages are listed in the order in which they were printed.
    await command.waitFor(/Nothing is written/);
    await page.goto(`${origin}/cart`, { waitUntil: "commit" });
    await runsSource(page, "cart").toBe(true);
    expect(await command.stop()).toBe(0);
    expect(command.output).toMatch(/found +\/cache\/home\.js\?v=1: assets\/js\/tabs\.js, assets\/js\/menu\.js/);
    expect(command.output).toContain(`rejuice init --url ${site.origin}/ ${site.origin}/cart\n`);
  });

  test("bundles behind a login and on a CDN are found, and one that is not stays, is said once and reloads nothing", async () => {
    const cdn = await startSite({ routes: { "/lib/chat.js": bundleOf("chat") } });
    const stranger = '<script src="/stranger.js"></script>';
    const site = await undeclaredSite({
      routes: {
        "/app/": {
          headers: { "set-cookie": "login=1; Path=/app; HttpOnly" },
          body: `<script src="/app/join?f=cart"></script><script src="${cdn.origin}/lib/chat.js"></script>${stranger}`,
        },
        "/app/join": ({ headers }) => (headers.cookie?.includes("login=1") ? bundleOf("cart") : { status: 403 }),
        "/stranger.js": minified(
          "js",
          "var q=[1,2,3].map(function(n){return n*window.unheardOf});",
          feature("ghost").replaceAll("panel.", "panel.odd."),
        ),
        "/other": stranger,
      },
    });
    const { page, origin, command } = await WAYS[way](site, "/app/");
    await runsSource(page, "cart").toBe(true);
    await runsSource(page, "chat").toBe(true);
    await expect.poll(() => ranNow(page)).toEqual(["cart", "chat", "ghost"]);

    await page.goto(`${origin}/other`);
    // Bundles are identified in turn, so this one's find comes after all that the other page could have caused.
    const second = await page.context().newPage();
    await second.goto(origin, { waitUntil: "commit" });
    await runsSource(second, "menu").toBe(true);
    await command.waitFor(/found +\/cache\/home\.js/);
    expect([site.received("/other").length, command.output.match(/not found +\/stranger\.js: /g).length]).toEqual([
      1, 1,
    ]);
  });
});

test("dev --root finds the sources outside the root, and those of a bundle that a script loads later", async () => {
  const loadChat =
    'onload = () => document.head.append(Object.assign(document.createElement("script"), { src: "b.js" }))';
  const folder = scratch({
    "src/menu.js": feature("menu"),
    "src/chat.js": feature("chat"),
    "public/index.html": `<script src="a.js"></script><script>${loadChat}</script>`,
    "public/a.js": bundleOf("menu").body,
    "public/b.js": bundleOf("chat").body,
  });
  const [dev, page] = await Promise.all([startDev(folder, "--root", "public"), newPage()]);
  await switchTo(page, dev.origin, "on");
  await runsSource(page, "menu").toBe(true);
  await runsSource(page, "chat").toBe(true);

  const [, command] = await dev.waitFor(/run: rejuice (init .*)/);
  await folder.ok(...command.split(" "));
  expect(Object.keys(JSON.parse((await folder.ok("manifest")).stdout).bundles)).toEqual(["/a.js", "/b.js"]);
});
