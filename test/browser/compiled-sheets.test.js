// Sass and Less as sources.
import { describe, expect, test } from "vitest";
import { badgeText, reload, styleOf } from "../support/browser.js";
import { repository } from "../support/checkout.js";
import { BLUE, GREEN, productionSite, RED, svg } from "../support/fixture.js";
import { startSite } from "../support/server.js";
import { deployTheme, THEMED_PAGE, THEMES, themedFiles } from "../support/themes.js";
import { WAYS } from "../support/ways.js";

const colourOf = (page) => expect.poll(() => styleOf(page).catch(() => {}), { timeout: 60_000 });

test.for(Object.keys(THEMES))(
  "Bootstrap themed through %s is found, verified, and restyled by a saved variable",
  async (name) => {
    const [theme, folder] = [THEMES[name], repository(themedFiles(THEMES[name]))];
    const sheet = { headers: { "content-type": "text/css" }, body: await deployTheme(folder.dir, theme) };
    const site = Object.assign(await startSite({ routes: { "/": THEMED_PAGE, "/css/app.min.css": sheet } }), {
      folder,
    });
    const { page, command } = await WAYS.dev(site);
    await command.waitFor(new RegExp(`found +/css/app\\.min\\.css: ${theme.entry[0]}\n`));
    await reload(page);
    await page.evaluate("window.kept = true");
    folder.write(theme.theme("#0000ff"));
    await colourOf(page).toBe(BLUE);
    expect(await page.evaluate("window.kept")).toBe(true);
    await command.stop();

    // The edit is now one from before the start, which history must prove.
    await folder.ok("init", "--url", site.origin);
    expect(folder.read("rejuice.ini")).toMatch(/^\S+\.css = site\.(scss|less)$/m);
    folder.write(theme.theme("#a01020"));
    expect((await folder.ok("verify", "--url", site.origin)).stdout).not.toMatch(/not compared/i);
  },
);

describe.for(["dev", "open", "useSources"])("%s", (way) => {
  test("an ini's Sass runs, with its partial's image and map, and an error keeps the last good styles", async () => {
    const partial = (colour) => `p { color: ${colour}; background: url(dot.svg) }\n`;
    const files = {
      "rejuice.ini":
        "[main]\nurl_prefix = /static\nfilepath = www/static\napp.min.css = scss/site.scss\nload_paths = www/static/parts",
      "www/static/scss/site.scss": '@use "text";\n',
      "www/static/parts/_text.scss": partial("green"),
      "www/static/parts/dot.svg": svg(3),
    };
    const site = await productionSite({ files });
    const { page, command } = await WAYS[way](site);
    await colourOf(page).toBe(GREEN);
    const image = (await styleOf(page, "backgroundImage")).slice(5, -2);
    const [picture, css, raw] = await page.evaluate(
      (urls) => Promise.all(urls.map(async (url) => (await fetch(url)).text())),
      [image, "/static/scss/site.scss.css", "/static/scss/site.scss"],
    );
    const { sources } = JSON.parse(atob(/base64,(\S+)/.exec(css)[1]));
    expect([picture, sources, raw]).toEqual([svg(3), ["../parts/_text.scss"], "Not found"]);

    site.folder.write({ "www/static/parts/_text.scss": `\n${partial("$missing")}` });
    await expect.poll(() => badgeText(page)).toMatch(/_text\.scss:2: error: Undefined variable/);
    await command?.waitFor(/_text\.scss:2/);
    expect(await styleOf(page)).toBe(GREEN);
    site.folder.write({ "www/static/parts/_text.scss": partial("blue") });
    await colourOf(page).toBe(BLUE);
  });
});

test("a sheet that has never compiled leaves the server's bundle", async () => {
  const files = {
    "rejuice.ini": "[main]\nurl_prefix = /static\nfilepath = www/static\napp.min.css = a.less",
    "www/static/a.less": "p { color: @ink }",
  };
  const { page, command } = await WAYS.dev(await productionSite({ files }));
  await command.waitFor(/a\.less:1: error: variable @ink is undefined/);
  await colourOf(page).toBe(RED);
});
