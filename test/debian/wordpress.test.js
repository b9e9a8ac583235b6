// A day's work in WordPress's own folder, with no ini, by each way in.
import { existsSync, readFileSync } from "node:fs";
import { chromium } from "playwright";
import { expect, onTestFinished, test } from "vitest";
import { badgeText, clickInBadge, styleOf, switchTo } from "../support/browser.js";
import { browserWrapper, startOpen } from "../support/open.js";
import { startDev } from "../support/scratch.js";
import { logIn, startWordPress } from "../support/wordpress.js";

// Reading WordPress's folder takes minutes on a busy machine.
const PATIENCE = { timeout: 300_000, interval: 500 };

const WAYS = {
  async dev({ folder, origin }) {
    // WordPress's pages name other hosts, which this browser cannot reach.
    const browser = await chromium.launch({ executablePath: browserWrapper().path("browser") });
    onTestFinished(() => browser.close());
    const [command, page] = await Promise.all([startDev(folder, "--proxy", origin, "--verbose"), browser.newPage()]);
    await switchTo(page, command.origin, "on", "/wp-login.php");
    return { command, page, origin: command.origin };
  },
  async open({ folder, origin }) {
    const command = await startOpen(folder, `${origin}/wp-login.php`, "--verbose");
    return { command, page: (await command.connect()).page, origin };
  },
};

/** Gives a function that waits until the page has loaded, and none of its tags has brought it a bundle. */
function watchAssets(page, command, folder) {
  const responses = new Map();
  // Not the prefetch by which the worker evicts a bundle that was just found.
  const isForTag = (response) => /^(script|stylesheet)$/.test(response.request().resourceType());
  page.on("response", (response) => isForTag(response) && responses.set(response.url(), response));
  // A tag that keeps its bundle's URL may have been answered with the sources, joined.
  const isMerged = async (url) => /sourceMappingURL=data:/.test(await responses.get(url)?.text());
  // WordPress ships a few libraries minified only.
  const hasNoSource = ({ pathname }) =>
    ["not found", "mapped   "].some((label) => command.output.includes(`${label}  ${pathname}`)) &&
    !existsSync(folder.path(pathname.replace(".min.", ".")));
  async function bundles() {
    // Sources that took long to find are offered, since only the first page reloads by itself.
    if (/Sources were found.*Reload/.test(await badgeText(page))) await clickInBadge(page, "Reload");
    // In one step, since the page may reload at any moment, and half a page lacks some tags.
    const urls = await page.$$eval("script[src], link[rel=stylesheet]", (tags) => {
      if (document.readyState !== "complete") throw new Error("still loading");
      return tags.map((tag) => tag.src || tag.href);
    });
    const named = urls.filter((url) => /(\.min\.(js|css)|\.php)$/.test(new URL(url).pathname));
    return (
      await Promise.all(named.map(async (url) => (hasNoSource(new URL(url)) || (await isMerged(url)) ? [] : url)))
    ).flat();
  }
  return () => expect.poll(() => bundles().catch(String), PATIENCE).toEqual([]);
}

test.each(Object.keys(WAYS))(
  "under %s: log in, browse, edit a source, and save a post with an image",
  { timeout: 1_200_000 },
  async (way) => {
    const site = await startWordPress();
    const link = `<!-- wp:paragraph --><p><a href="${site.origin}/?page_id=2">About</a></p><!-- /wp:paragraph -->`;
    await site.sql(`update wp_posts set post_content = '${link}' where ID = 1`);
    const { command, page, origin } = await WAYS[way](site);
    page.setDefaultTimeout(120_000);
    const expectSources = watchAssets(page, command, site.folder);
    const visit = async (path) => {
      await page.goto(origin + path, { waitUntil: "commit" });
      await expectSources();
    };

    await visit("/wp-login.php");
    await logIn(page, origin);
    await expectSources();
    await page.click("#menu-users > a");
    await page.waitForURL(`${origin}/wp-admin/users.php`);
    await expectSources();

    // This one reaches the page within load-styles.php.
    const append = (name, text) => site.folder.write({ [name]: site.folder.read(name) + text });
    append("wp-admin/css/common.css", "#wpbody { outline-offset: 7px }");
    await expect.poll(() => styleOf(page, "outlineOffset", "#wpbody").catch(String), PATIENCE).toBe("7px");
    append("wp-admin/js/common.js", "window.isEdited = true;");
    await expect.poll(() => page.evaluate("window.isEdited").catch(String), PATIENCE).toBe(true);

    // A form with the site's address in its fields.
    await visit("/wp-admin/profile.php");
    await page.fill("#description", `Writes at ${origin}/about`);
    await page.click("#submit");
    await page.getByText("Profile updated").waitFor();

    await visit("/wp-admin/post.php?post=1&action=edit");
    await page.waitForFunction('window.wp?.data?.select("core/editor")?.getCurrentPostId()');
    await page.evaluate('void wp.data.dispatch("core/preferences").set("core/edit-post", "welcomeGuide", false)');
    await page.evaluate('wp.data.dispatch("core/block-editor").insertBlocks(wp.blocks.createBlock("core/image"))');
    const image = await page.screenshot({ clip: { x: 0, y: 0, width: 40, height: 40 } });
    await page.setInputFiles(".wp-block-image input[type=file]", {
      name: "picture.png",
      mimeType: "image/png",
      buffer: image,
    });
    await page.waitForSelector(`.wp-block-image img[src^="${origin}/wp-content/uploads/"]`);
    await page.getByRole("button", { name: "Update", exact: true }).click();
    await page.locator(".components-snackbar", { hasText: "Post updated" }).waitFor();

    await visit("/?p=1");
    expect(await page.getAttribute(".entry-content a", "href")).toBe(`${origin}/?page_id=2`);
    const saved = await site.sql("select post_content from wp_posts where ID = 1");
    const [upload] = saved.split(`src="${site.origin}/`)[1].split('"');
    expect(saved).toContain(`href="${site.origin}/?page_id=2"`);
    expect(readFileSync(site.folder.path(upload))).toEqual(image);

    const tables = (await site.sql("show tables")).trim().split("\n");
    const rows = await site.sql(tables.map((table) => `select * from ${table}`).join("; "));
    const ports = new Set([...rows.matchAll(/127\.0\.0\.1(?::|%3A)(\d+)/gi)].map(([, port]) => port));
    expect([[...ports], rows]).toEqual([
      [new URL(site.origin).port],
      expect.stringContaining(`Writes at ${site.origin}/about`),
    ]);

    expect(await command.stop()).toBe(0);
  },
);
