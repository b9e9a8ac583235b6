import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { addScript, badgeText, newPage, ran, styleOf, switchTo } from "../support/browser.js";
import { installedSite, PAGE, RED, SOURCES } from "../support/fixture.js";
import { execute, PROJECT, scratch } from "../support/scratch.js";

const RELEASE = "e42cea2";

/** The browser's files of release 0.1, built from the project's history. */
async function releasedFiles() {
  const folder = scratch();
  folder.link("node_modules", `${PROJECT}/node_modules`);
  for (const [command, ...args] of [
    ["git", "-C", PROJECT, "archive", "--output", folder.path("release.tar"), RELEASE],
    ["tar", "-xf", "release.tar"],
    [process.execPath, "scripts/build.mjs"],
  ]) {
    const { status, stderr } = await execute(command, args, { cwd: folder.dir });
    expect(status, stderr).toBe(0);
  }
  return folder.path("dist/web");
}

test("a browser with the released worker upgrades, and keeps its mode, single bundles and open pages", async () => {
  const [site, page, released] = await Promise.all([installedSite(), newPage(), releasedFiles()]);
  cpSync(released, site.folder.path("www"), { recursive: true });
  await page.goto(`${site.origin}/rejuice/index.html?rejuice=merged`);
  await page.getByLabel("/static/app.min.css").uncheck();
  const tab = await page.context().newPage();
  const load = async () => [await tab.goto(site.origin).then(() => ran(tab)), await styleOf(tab)];
  await expect.poll(load).toEqual([SOURCES, RED]);

  await site.folder.ok("install", "--root", "www");
  await tab.evaluate(async () => {
    const changed = new Promise((done) => navigator.serviceWorker.addEventListener("controllerchange", done));
    await (await navigator.serviceWorker.ready).update();
    await changed;
  });
  // The open page's record is the old worker's.
  await addScript(tab, { src: "/static/app.min.js?again" });
  expect(await ran(tab)).toEqual([...SOURCES, ...SOURCES]);

  // Only the new worker counts other scripts.
  site.routes["/"] = PAGE.replace("<p>", '<script src="/other.js"></script><p>');
  expect(await load()).toEqual([SOURCES, RED]);
  await expect.poll(() => badgeText(tab)).toContain("rejuice merged 1 of 2 bundles, 2 sources, 1 not switched");
  await switchTo(tab, site.origin, "on");
  expect(await load()).toEqual([SOURCES, RED]);
});
