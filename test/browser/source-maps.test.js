// Real production builds under `dev` and `open`, seen through the protocol that DevTools uses.
import { TraceMap } from "@jridgewell/trace-mapping";
import { describe, expect, test } from "vitest";
import { badgeText, reload } from "../support/browser.js";
import { BUNDLERS, deployShop, SHOP, shopCheckout } from "../support/bundlers.js";
import { attach } from "../support/debugger.js";
import { lineOf } from "../support/maps.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

/** What follows a script that has already run without this map. */
const MAP_NOTE = /\n\/\/ source map \S+\n$/;
const at = (file, needle) => `${file}:${lineOf(SHOP[`src/${file}`], needle)}`;

test("a map that the site serves is left alone", async () => {
  const folder = shopCheckout();
  const deployed = await deployShop("vite", folder, { sourcemap: true });
  const site = await startSite({ root: deployed.dir, routes: { "/": deployed.read("index.html") } });
  const { page, command } = await WAYS.dev({ folder, origin: site.origin });
  await command.waitFor(/own map +\/assets\/index-\S+\.js: the site serves its source map/);
  await reload(page);
  expect((await attach(page)).scripts.size).toBe(0);
});

describe.for(BUNDLERS)("%s", (bundler) => {
  test.for(["dev", "open"])("under %s, breakpoints, names and frames lead to the TypeScript", async (way) => {
    const folder = shopCheckout();
    const deployed = await deployShop(bundler, folder, { sourcemap: "hidden" });
    const site = await startSite({ root: deployed.dir, routes: { "/": deployed.read("index.html") } });
    const { page, command } = await WAYS[way]({ folder, origin: site.origin });
    await expect.poll(() => page.evaluate("showReviews('tea-500')").catch(() => {})).toBe("TEA-500 has 4.0 stars");
    await command.waitFor(/mapped .*src\/prices\.ts/);
    await command.waitFor(/mapped .*src\/reviews\.ts/);
    await reload(page);
    await page.evaluate("showReviews('tea-500')");
    await expect.poll(() => badgeText(page)).toMatch(/mapped/);

    const { session, scripts, original, placeOf, stopsIn, paused } = await attach(page);
    const stops = (await Promise.all([...scripts.keys()].map((id) => stopsIn(id)))).flat();
    const trueLines = new Set();
    for (const [id, { url }] of scripts) {
      const path = new URL(url).pathname;
      expect(
        (await session.send("Debugger.getScriptSource", { scriptId: id })).scriptSource.replace(MAP_NOTE, ""),
      ).toBe(deployed.read(path));
      const truth = new TraceMap(deployed.read(`${path}.map`));
      for (const stop of stops.filter(({ scriptId }) => scriptId === id)) trueLines.add(placeOf(stop, truth));
    }
    const lines = new Set(stops.map((stop) => placeOf(stop)));
    const wanted = [...trueLines].filter((line) => /\.ts:/.test(line));
    expect(wanted.length).toBeGreaterThan(30);
    expect(wanted.filter((line) => !lines.has(line)).length).toBeLessThanOrEqual(wanted.length / 10);

    const line = at("prices.ts", "console.debug");
    await session.send("Debugger.setBreakpoint", { location: stops.find((stop) => placeOf(stop) === line) });
    const [hit, label] = [paused(), page.evaluate("redeem('summer')")];
    const [top] = (await hit).callFrames;
    expect(placeOf(top.location)).toBe(line);
    expect(scripts.get(top.location.scriptId).map.names).toEqual(expect.arrayContaining(["subtotal", "discount"]));
    await session.send("Debugger.resume");
    expect(await label).toBe("EUR 33.40");

    await session.send("Debugger.setPauseOnExceptions", { state: "all" });
    async function framesOf(expression) {
      const [thrown, done] = [paused(), page.evaluate(expression).catch(() => {})];
      const frames = (await thrown).callFrames.filter(({ location }) => scripts.has(location.scriptId));
      await session.send("Debugger.setSkipAllPauses", { skip: true });
      await session.send("Debugger.resume");
      await done;
      await session.send("Debugger.setSkipAllPauses", { skip: false });
      // DevTools names a frame by what the map says at the start of its function's parameters.
      return frames.map(({ functionLocation, location }) => `${original(functionLocation).name} ${placeOf(location)}`);
    }
    expect(await framesOf("redeem('spring')")).toEqual([
      `totalOf ${at("prices.ts", "throw")}`,
      `checkOut ${at("basket.ts", "totalOf(this.lines, voucher)")}`,
      `redeem ${at("main.ts", "basket.checkOut")}`,
    ]);
    expect(await framesOf("showReviews('mug-blue')")).toEqual([
      `starsOf ${at("reviews.ts", "throw")}`,
      `showReviews ${at("main.ts", "starsOf(sku)")}`,
    ]);
    expect(site.requests.filter(({ path }) => path.endsWith(".map"))).toEqual([]);
  });
});
