import { expect } from "vitest";
import { BUNDLE, logs, pageWith, productionSite, SCRIPT, SOURCES } from "./fixture.js";
import { startDev } from "./scratch.js";

const DIRECT = '<script src="/static/b.js"></script>';
const BY_SCRIPT =
  '<script>document.head.append(Object.assign(document.createElement("script"), { src: "/static/b.js" }))</script>';

/** Pages that load the source b.js in other ways than by its bundle's tag, and one with no script. */
export const OTHER_PAGES = {
  "/direct": pageWith(DIRECT),
  "/by-script": pageWith(BY_SCRIPT),
  "/empty": pageWith(""),
};

/** Under `dev`, no load runs an earlier version of a source. For any engine that can evaluate an expression. */
export async function freshnessJourney(page) {
  const site = await productionSite({ routes: { ...OTHER_PAGES, "/next": pageWith(SCRIPT) } });
  let dev = await startDev(site.folder, "--proxy", site.origin);
  const { origin } = dev;
  const sees = (expression) => expect.poll(() => page.evaluate(expression).catch(String), { timeout: 40_000 });
  // Each script keeps a list that outlasts the page, so a stale load shows even if live reload mends it at once.
  const source = (name) => `${logs(name)}sessionStorage.all += " ${name}";\n`;

  async function go(path, ran = []) {
    await page.evaluate(`void (window.left = 1, setTimeout(() => (location.href = "${origin}${path}")))`);
    await sees("[document.readyState, window.left ?? 0, window.ran ?? []]").toEqual(["complete", 0, ran]);
  }
  /** Edits b.js while no page of the site is there to hear of it. */
  async function editUnseen(name, meanwhile) {
    await go("/rejuice/index.html");
    await page.evaluate('void (sessionStorage.all = "")');
    site.folder.write({ "www/static/b.js": source(name) });
    await meanwhile?.();
  }
  async function expectOnly(name) {
    expect(new Set((await page.evaluate("sessionStorage.all")).trim().split(" "))).toEqual(new Set([name]));
  }

  await page.goto(`${origin}/`);
  await sees("window.ran").toEqual(BUNDLE);
  await go("/?rejuice=on", SOURCES);
  await go("/next", SOURCES);

  await editUnseen("edited");
  await go("/", ["a", "edited"]);
  await go("/next", ["a", "edited"]);
  await expectOnly("edited");

  await editUnseen("restarted", async () => {
    await dev.stop();
    dev = await startDev(site.folder, "--proxy", site.origin, "--port", new URL(origin).port);
  });
  await go("/by-script", ["restarted"]);
  await go("/", ["a", "restarted"]);
  await go("/?rejuice=merged", ["a", "restarted"]);
  await go("/next", ["a", "restarted"]);
  await expectOnly("restarted");

  await editUnseen("merged");
  await go("/", ["a", "merged"]);
  await go("/?rejuice=off", BUNDLE);
  await expectOnly("merged");

  await editUnseen("off");
  await go("/direct", ["off"]);
  await go("/?rejuice=merged", ["a", "off"]);
  await go("/?rejuice=on", ["a", "off"]);
  await expectOnly("off");

  // With its page open, live reload brings the edit.
  site.folder.write({ "www/static/b.js": source("live") });
  await sees("window.ran").toEqual(["a", "live"]);
}
