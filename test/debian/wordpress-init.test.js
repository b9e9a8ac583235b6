import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { useSources } from "../../dist/playwright.js";
import { newPage } from "../support/browser.js";
import { logIn, startWordPress } from "../support/wordpress.js";

const PAGES = ["/", "/wp-login.php", "/wp-admin/", "/wp-admin/post-new.php"];
const RELEASE_FILES = ["react", "react-dom"].map((name) => `wp-includes/js/dist/vendor/${name}.min.js`);

/**
 * Visits a page, and gives the paths of the scripts and stylesheets that it really got: each file's own, or for a
 * merged answer those that its source map lists. `failed` has the requests that did not succeed.
 */
async function visit(page, url) {
  const [loaded, failed] = [[], []];
  async function filesIn(response) {
    const map = /sourceMappingURL=data:[^,]*,([\w+/=]+)/.exec(await response.text())?.[1];
    const urls = map ? JSON.parse(Buffer.from(map, "base64")).sources : [response.url()];
    return urls.map((one) => new URL(one, response.url()).pathname);
  }
  function listen(response) {
    if (response.status() >= 400) failed.push(new URL(response.url()).pathname);
    const isAsset = /^(script|stylesheet)$/.test(response.request().resourceType()) && response.ok();
    if (isAsset && !response.url().includes("/rejuice/")) loaded.push(filesIn(response));
  }
  page.on("response", listen);
  await page.goto(url);
  // The emoji script is added by a script, which decides by what the browser can draw.
  await page.waitForFunction("window._wpemojiSettings?.supports.everything !== false || window.wp?.emoji");
  page.off("response", listen);
  return { files: new Set((await Promise.all(loaded)).flat()), failed };
}

const imagesOf = (page) =>
  page.evaluate(async () => {
    const styles = [...document.querySelectorAll("body *")].flatMap((element) =>
      [null, "::before"].map((pseudo) => getComputedStyle(element, pseudo).backgroundImage),
    );
    const urls = [...new Set(styles.flatMap((style) => /url\("(http[^"]+)/.exec(style)?.[1] ?? []))];
    return Promise.all(urls.sort().map(async (url) => [new URL(url).pathname, (await fetch(url)).status]));
  });

test("on WordPress, init --url and useSources run from source all that its debug mode does", async () => {
  const { folder, origin, debugOrigin, sql } = await startWordPress();
  const [debug, page] = [await newPage(), await newPage()];
  for (const one of [debug, page]) one.setDefaultTimeout(180_000);
  await logIn(debug, debugOrigin);
  await logIn(page, origin);
  await page.context().storageState({ path: folder.path("../login.json") });
  const urls = PAGES.map((path) => origin + path);
  const result = JSON.parse(
    (await folder.ok("init", "--json", "--storage-state", "../login.json", "--url", ...urls)).stdout,
  );
  expect(result.bundles.flatMap(({ servedAs }) => servedAs).join()).toMatch(/load-styles\.php.*load-scripts\.php/);

  await useSources(page.context(), { ini: folder.path("rejuice.ini"), url: origin });
  for (const path of PAGES) {
    const [wanted, got] = [await visit(debug, debugOrigin + path), await visit(page, origin + path)];
    // Debug mode has a few files only minified, and adds hot reloading, which is in no bundle.
    const plain = [...wanted.files].filter((file) => !/\.min\.|\/development\//.test(file));
    expect(plain.length, path).toBeGreaterThan(3);
    // The theme has the Sass that its stylesheets were compiled from.
    const isCompiled = (file) =>
      [...got.files].some((one) => one.includes("/sass/") && one.includes(`/${basename(file, ".css")}.scss`));
    // And the blocks have the stylesheets that the block library's is joined from.
    const isJoined = (file) =>
      file.endsWith("/block-library/theme.css") && got.files.has("/wp-includes/blocks/audio/theme.css");
    expect(
      plain.filter((file) => !got.files.has(file) && !isCompiled(file) && !isJoined(file)),
      path,
    ).toEqual([]);
    expect(
      [...got.files].filter((file) => /\.min\.|\.php$/.test(file) && !wanted.files.has(file)),
      path,
    ).toEqual([]);
    expect(
      got.failed.filter((file) => !wanted.failed.includes(file)),
      path,
    ).toEqual([]);
    if (path.includes("post-new")) continue;
    const images = await imagesOf(page);
    expect([images, images.filter(([, status]) => status !== 200)], path).toEqual([await imagesOf(debug), []]);
    if (path === "/wp-login.php") expect(images.join()).toContain("logo");
    if (path !== "/wp-admin/") continue;
    expect(await page.evaluate(async () => (await document.fonts.load("20px dashicons")).length)).toBe(1);
  }

  await page.waitForFunction('window.wp?.data.select("core/editor").getCurrentPostId()');
  await page.evaluate(async () => {
    const editor = wp.data.dispatch("core/editor");
    await editor.editPost({ title: "Saved from the sources" });
    await editor.savePost();
  });
  expect(await sql("select post_status from wp_posts where post_title = 'Saved from the sources'")).toContain("draft");

  const release = () => RELEASE_FILES.map((name) => readFileSync(folder.path(name), "latin1"));
  const before = release();
  const built = JSON.parse((await folder.ok("build", "--json")).stdout);
  expect([release(), built.bundles.length > 500]).toEqual([before, true]);
  expect(built.switchOnly).toEqual(expect.arrayContaining(RELEASE_FILES.map((name) => `/${name}`)));
}, 900_000);
