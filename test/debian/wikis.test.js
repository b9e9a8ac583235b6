// Applications whose servers put generated code and wrappers among their sources. Neither has an ini.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { startDokuWiki, startMediaWiki, WIKI_ADMIN } from "../support/applications.js";
import { badgeText, reload, switchTo } from "../support/browser.js";
import { stopsAt, valueIn } from "../support/in-part.js";
import { scratch } from "../support/scratch.js";
import { WAYS } from "../support/ways.js";

const append = (folder, file, code) => folder.write({ [file]: `${folder.read(file)}\n${code}\n` });

test.for(["dev", "open"])(
  "DokuWiki under %s: its editor works, stops at a breakpoint, saves, and shows an edit",
  async (way) => {
    const wiki = await startDokuWiki();
    const { page, command } = await WAYS[way](wiki, "/doku.php?id=notes&do=edit");
    // The server's minifier takes out comments.
    await valueIn(page, "/\\/\\/ /.test(tb_formatln)").toBe(true);
    await command.waitFor(/in part/);

    await page.fill("#wiki__text", "fresh juice");
    await page.locator("#wiki__text").selectText();
    const embolden = () => page.click('#tool__bar button[title^="Bold"]');
    expect(await stopsAt(page, "lib/scripts/toolbar.js", "insertTags(edid,", embolden)).toBe(true);
    await page.click("#edbtn__save");
    await valueIn(page, 'document.querySelector(".page strong").textContent').toBe("fresh juice");
    expect(wiki.data.read("pages/notes.txt")).toBe("**fresh juice**");

    append(wiki.folder, "lib/scripts/page.js", "window.edited = true;");
    await valueIn(page, "window.edited").toBe(true);
  },
);

test("MediaWiki: modules are switched inside their wrappers, and a user logs in and saves", async () => {
  const wiki = await startMediaWiki();
  const { page, origin, command } = await WAYS.dev(wiki, "/index.php?title=Main_Page", "--verbose");
  const isOnSources = "/\\/\\/ /.test(mw.util.addPortletLink)";
  await command.waitFor(/in part +\S+modules=jquery/);
  // The loader keeps each module's text in localStorage, and then asks no server for it. Still the first page ends up on
  // its sources: in place, by its one reload, or on a machine too slow for that, by the reload that its badge offers.
  const firstPage = async () => ((await page.evaluate(isOnSources)) ? "sources" : badgeText(page));
  await expect.poll(firstPage, { timeout: 90_000 }).toMatch(/^sources$|found for this page after it was loaded/);
  const afresh = async () => {
    await reload(page);
    await valueIn(page, 'mw.loader.getState("mediawiki.page.ready")').toBe("ready");
    return page.evaluate(isOnSources);
  };
  expect(await afresh()).toBe(true);

  await page.goto(`${origin}/index.php?title=Special:UserLogin`);
  await page.fill("#wpName1", WIKI_ADMIN[0]);
  await page.fill("#wpPassword1", WIKI_ADMIN[1]);
  await page.click("#wpLoginAttempt");
  await valueIn(page, 'mw.config.get("wgUserName")').toBe(WIKI_ADMIN[0]);
  await page.goto(`${origin}/index.php?title=Juice&action=edit`);
  await page.fill("#wpTextbox1", "'''fresh''' juice");
  await page.click("#wpSave");
  await valueIn(page, 'document.querySelector(".mw-parser-output b").textContent').toBe("fresh");
  await valueIn(page, 'mw.loader.getState("mediawiki.page.ready")').toBe("ready");

  await expect.poll(afresh, { timeout: 90_000 }).toBe(true);
  await valueIn(page, 'Object.values(localStorage).some((text) => text.includes("mediawiki.util@"))').toBe(true);
  append(wiki.folder, "resources/src/mediawiki.util/util.js", "window.edited = true;");
  await valueIn(page, "window.edited").toBe(true);
  await valueIn(page, 'Object.values(localStorage).some((text) => text.includes("window.edited"))').toBe(true);
  await switchTo(page, origin, "off", "/index.php?title=Juice");
  await valueIn(page, 'mw.loader.getState("mediawiki.util")').toBe("ready");
  expect(await page.evaluate(`[${isOnSources}, window.edited]`)).toEqual([false, undefined]);
});

test("a long file of DokuWiki's that shares only idioms with jQuery is not in jQuery's map", async () => {
  const read = (path) => readFileSync(`/usr/share/${path}`, "utf8");
  const folder = scratch({
    "fileuploader.js": read("dokuwiki/lib/scripts/fileuploader.js"),
    "libraries.js": read("javascript/jquery/jquery.min.js") + read("javascript/jquery-ui/jquery-ui.min.js"),
  });
  expect(await folder.run("sourcemap", "libraries.js")).toMatchObject({ status: 1, stdout: "" });
});
