// Maps under `dev`: which one a page gets, when, and what the terminal, the badge and the panel say of it.
import { createRequire } from "node:module";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { badgeText, newPage, reload } from "../support/browser.js";
import { feature, minified, repository } from "../support/checkout.js";
import { attach } from "../support/debugger.js";
import { placeOf } from "../support/maps.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { asScript, inTill, packed, TILL } from "../support/till.js";
import { WAYS } from "../support/ways.js";
import { widget } from "../support/widgets.js";

const PAGE = '<!doctype html><script src="/app.js"></script><p><input>';
const IMMUTABLE = { "cache-control": "max-age=31536000, immutable" };

/** The map of /app.js, as DevTools gets it when it is opened after the load. */
async function mapOn(page) {
  const { scripts, session } = await attach(page);
  await session.detach();
  return [...scripts.values()].findLast(({ url }) => url.includes("/app.js"))?.map;
}

test.for(["dev", "open"])(
  "under %s, a map reaches a bundle that the browser has cached, at the next plain reload",
  async (way) => {
    const [{ code }, folder] = [packed(), scratch({ "other.js": widget("menu") })];
    const site = await startSite({ routes: { "/": PAGE, "/app.js": asScript(code, IMMUTABLE) } });
    const { page, command } = await WAYS[way]({ folder, origin: site.origin });
    await command.waitFor(/none of your files is found/);
    await page.click("input");
    folder.write(TILL);
    await expect.poll(() => badgeText(page)).toMatch(/Sources were found/);
    await reload(page);
    expect(placeOf(code, await mapOn(page), "padStart")).toBe(`rejuice://checkout/${inTill("padStart")}`);
  },
);

test("a site's map with no sources in it gets them from the checkout", async () => {
  const { code, map } = packed(TILL, { sourcesContent: false });
  const routes = {
    "/": PAGE,
    "/app.js": asScript(`${code}//# sourceMappingURL=app.js.map`),
    "/app.js.map": asScript(map),
  };
  const { page } = await WAYS.dev({ folder: repository(TILL), origin: (await startSite({ routes })).origin });
  await expect.poll(() => badgeText(page)).toMatch(/1 mapped \(exact\)/);
  expect((await mapOn(page)).sourcesContent).toEqual(Object.values(TILL));
});

test("a stylesheet that is too small to look minified gets its map", async () => {
  const css = ".till-title {\n  color: #a01020;\n  letter-spacing: 0.1em;\n}\n.till-total {\n  font-weight: 700;\n}\n";
  const routes = {
    "/": '<link rel=stylesheet href="/main-Bq3xT9aZ.css"><p>',
    "/main-Bq3xT9aZ.css": minified("css", css.replace(/\.(till-\w+)/g, "._$1_1x7ka_1")),
  };
  const { command } = await WAYS.dev({
    folder: repository({ "Till.module.css": css }),
    origin: (await startSite({ routes })).origin,
  });
  await command.waitFor(/mapped +\/main-Bq3xT9aZ.css: Till.module.css/);
});

test("the page does not wait for the build, whose maps then replace the estimate", async () => {
  const [{ code }, gate] = [packed(), scratch()];
  const site = await startSite({ routes: { "/": PAGE, "/app.js": asScript(code, IMMUTABLE) } });
  const esbuild = createRequire(import.meta.url).resolve("esbuild/bin/esbuild");
  const build = `until [ -e ${gate.path("open")} ]; do sleep 0.1; done; ${esbuild} src/main.js --bundle --minify --sourcemap --outdir=www`;
  const { page, command } = await WAYS.dev(
    { folder: repository(TILL), origin: site.origin },
    "/",
    "--build-command",
    build,
  );
  await expect.poll(() => badgeText(page)).toMatch(/build is running.*1 mapped \(estimated\)/s);
  gate.write({ open: "" });
  await command.waitFor(/placed, estimated\)[\s\S]*placed, exact\)/);
  await expect.poll(() => badgeText(page)).not.toMatch(/build is running/);
  await reload(page);
  await expect.poll(() => badgeText(page)).toMatch(/1 mapped \(exact\)/);
  const manifest = await page.evaluate(async () => (await fetch("/rejuice/manifest.json")).json());
  expect([Object.values(manifest.live.maps), placeOf(code, await mapOn(page), "padStart")]).toEqual([
    [{ id: expect.any(String), isExact: true }],
    `rejuice://checkout/${inTill("padStart")}`,
  ]);
});

/**
 * Eight chunks of the project's own, a joined bundle, and three chunks of a bundler's with none of the project's code.
 */
async function largeSite() {
  const names = ["menu", "tabs", "cart", "chat", "news", "maps", "tour", "help"];
  const typed = (name) => `${widget(name)}\nexport type Name = string;\n`;
  const chunk = (code) => asScript(`(self.webpackChunkshop=self.webpackChunkshop||[]).push([[7],{12:()=>{${code}}}]);`);
  const chunks = {
    ...Object.fromEntries(
      names.map((name) => [`/${name}.js`, chunk(transformSync(widget(name), { minify: true }).code)]),
    ),
    ...Object.fromEntries(
      [1, 2, 3].map((n) => [
        `/vendor${n}.js`,
        chunk(`for(var e=0;e<9;e++){var t=Math.pow(e,${n});self.cube${n}=t;self.last=e}`),
      ]),
    ),
    "/joined.js": minified("js", feature("footer")),
  };
  const routes = {
    ...chunks,
    "/": Object.keys(chunks)
      .map((path) => `<script src="${path}"></script>`)
      .join(""),
  };
  const files = {
    ...Object.fromEntries(names.map((name) => [`src/${name}.ts`, typed(name)])),
    "js/footer.js": feature("footer"),
  };
  return { folder: repository({ ...files, "vite.config.js": "" }), origin: (await startSite({ routes })).origin };
}

test("the terminal leads with the person's own code in a few lines, and the panel finds any file", async () => {
  const { command, origin, page } = await WAYS.dev(await largeSite());
  const [said] = await command.waitFor(
    /On \/, 1 of your files can be edited, and 8 more debugged\.[\s\S]*pass --exact.*/,
  );
  expect(said).toMatch(/found +\/joined\.js[\s\S]*Not listed: 4 more bundles, and 3 bundles in which no file of yours/);
  expect([said.split("\n").length < 13, said.includes("vendor")]).toEqual([true, false]);
  await expect.poll(() => badgeText(page).catch(String)).toContain("pass --exact");

  const panel = await newPage();
  await panel.goto(`${origin}/rejuice/index.html`);
  for (const [name, fate] of [
    ["", /9 files in the bundles so far\. For exact maps.*pass --exact/],
    [
      "TOUR",
      /src\/tour\.tsMapped\. It can be debugged in \/tour\.js, by an estimated map\. An edit does not show\. It is not switched/,
    ],
    ["js footer", /js\/footer\.jsSwitched\. .*An edit shows/],
    ["checkout.ts", /No bundle that was loaded so far holds a file of that name/],
  ]) {
    await panel.getByLabel("Find a source file").fill(name);
    await expect.poll(() => panel.locator("#files").textContent()).toMatch(fate);
  }
});

test("--verbose lists every bundle", async () => {
  const { command } = await WAYS.dev(await largeSite(), "/", "--verbose");
  await expect.poll(() => command.output.match(/^ {2}(mapped|found|not found) +\/\w+\.js/gm)).toHaveLength(12);
});
