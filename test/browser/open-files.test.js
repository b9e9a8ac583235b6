// What comes from disk, under `dev`, `open` and `useSources` alike.
import { expect, test } from "vitest";
import { ranNow } from "../support/browser.js";
import { logs, pageWith, productionSite, svg } from "../support/fixture.js";
import { scratch, startDev, TREE } from "../support/scratch.js";
import { rawRequest } from "../support/server.js";
import { WAYS } from "../support/ways.js";

/** The width of the image that each paragraph's background names, or null. */
const backgroundWidths = (page) =>
  page
    .$$eval("p[id]", (elements) =>
      Promise.all(
        elements.map(async (element) => {
          const image = Object.assign(new Image(), { src: getComputedStyle(element).backgroundImage.slice(5, -2) });
          return image.decode().then(
            () => image.naturalWidth,
            () => null,
          );
        }),
      ),
    )
    .catch(() => []);

test.for(Object.keys(WAYS))("%s: a url() is found beside its sheet, else beside the bundle", async (way) => {
  const names = ["own", "joined", "served", "servedOwn", "nowhere"];
  const image = (width) => ({ headers: { "content-type": "image/svg+xml" }, body: svg(width) });
  const site = await productionSite({
    files: {
      "rejuice.ini": `${TREE}all.min.css = parts/a.css\nserved_as = all.min.css /cache/all-*.css`,
      "s/parts/a.css": names.map((name) => `#${name} { background: url(img/${name}.svg) }`).join("\n"),
      "s/parts/img/own.svg": svg(1),
      "s/img/own.svg": svg(9),
      "s/img/joined.svg": svg(2),
    },
    routes: {
      "/": pageWith(
        '<link rel=stylesheet href="/cache/all-1.css">',
        names.map((name) => `<p id=${name}></p>`).join(""),
      ),
      "/cache/img/served.svg": image(3),
      "/static/parts/img/servedOwn.svg": image(4),
      "/cache/img/servedOwn.svg": image(9),
    },
  });
  const { page } = await WAYS[way](site);
  await expect.poll(() => backgroundWidths(page)).toEqual([1, 2, 3, 4, null]);
});

test.for(["dev", "open"])("%s: declared sources are served and watched wherever their links lead", async (way) => {
  const site = await productionSite({
    files: {
      "rejuice.ini": `${TREE}app.min.js = lib/a.js b.js`,
      "packages/.store/lib/a.js": logs("a"),
      "elsewhere/b.js": logs("b"),
    },
  });
  site.folder.link("s/lib", "../packages/.store/lib");
  site.folder.link("s/b.js", "../elsewhere/b.js");
  const { page, command } = await WAYS[way](site);
  await expect.poll(() => ranNow(page)).toEqual(["a", "b"]);
  site.folder.write({ "packages/.store/lib/a.js": logs("A") });
  await expect.poll(() => ranNow(page)).toEqual(["A", "b"]);
  site.folder.write({ "elsewhere/b.js": logs("B") });
  await expect.poll(() => ranNow(page)).toEqual(["A", "B"]);
  expect(command.output).not.toContain("not served");
});

test("what a linked source names comes with it, and nothing else behind the link does", async () => {
  const folder = scratch({
    "rejuice.ini": `${TREE}x.min.css = ui/css/ui.css\nx.min.js = ui/main.js`,
    "ui/css/ui.css": "a { background: url(../icon.svg), url(../leak.svg), url(../keys.json) }",
    "ui/main.js": 'import "./dep.js"; // import "./other.js"',
    "ui/dep.js": 'import("./lazy.js")',
    ...Object.fromEntries(["icon.svg", "keys.json", "other.js", "lazy.js"].map((name) => [`ui/${name}`, "1"])),
    "secret.svg": "1",
  });
  folder.link("s/ui", "../ui");
  folder.link("ui/leak.svg", "../secret.svg");
  const { origin } = await startDev(folder, "--proxy", (await productionSite()).origin);
  const served = [];
  for (const name of ["icon.svg", "leak.svg", "keys.json", "dep.js", "lazy.js", "other.js"])
    if ((await rawRequest(origin, `/static/ui/${name}`)).status === 200) served.push(name);
  expect(served).toEqual(["icon.svg", "dep.js", "lazy.js"]);
});

test("like warnings are given once, with a count", async () => {
  const names = ["a", "b", "c"];
  const folder = scratch({
    "rejuice.ini": `${TREE}x.min.js = a.js b.js c.js .d.js .e.js`,
    ...Object.fromEntries(names.map((name) => [`s/${name}.js`, `// @depends Library${name}`])),
    "s/.d.js": "",
    "s/.e.js": "",
  });
  const dev = await startDev(folder, "--root", "s");
  await dev.waitFor(/@depends Librarya.*And 2 more like it[\s\S]*dotfile.*And 1 more like it/);
  folder.write({ "s/a.js": "\n// @depends Librarya\n// @depends Another" });
  await dev.waitFor(/"@depends Another"/);
  expect(dev.output.match(/warning:/g)).toHaveLength(3);
});
