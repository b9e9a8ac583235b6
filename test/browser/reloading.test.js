// When a page is reloaded for its developer, and when its badge only offers that.
import { describe, expect, test } from "vitest";
import { badgeText, clickInBadge, newPage, ranNow, switchTo } from "../support/browser.js";
import { logs, PAGE, pageWith, productionSite, SCRIPT } from "../support/fixture.js";
import { startDev } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

const badge = (page) => expect.poll(() => badgeText(page).catch(String));
const edit = (site, name = "edited") => site.folder.write({ "www/static/b.js": logs(name) });
const runs = (frame, name = "edited") => expect.poll(() => ranNow(frame)).toEqual(["a", name]);

/** The worker's record of the page in `frame`. */
const recordOf = (frame) =>
  frame.evaluate(
    () =>
      new Promise((resolve) => {
        const { port1, port2 } = new MessageChannel();
        port1.onmessage = ({ data }) => resolve(data.reply.page);
        navigator.serviceWorker.controller.postMessage({ rejuice: { type: "page" } }, [port2]);
      }),
  );

async function developing(routes, way = "dev") {
  const site = await productionSite({ routes });
  const { page, origin } = await WAYS[way](site);
  await badge(page).toContain("rejuice on");
  return { site, page, origin };
}

describe("the start page", () => {
  const REDIRECTING = { "/": { status: 302, headers: { location: "/home" } }, "/home": PAGE, "/other": PAGE };
  const isStart = async (page) => (await recordOf(page)).isStartPage;

  test("is the one that the flag leads to, on a first visit and later, through redirects and two reloads", async () => {
    const [site, page] = await Promise.all([productionSite({ routes: REDIRECTING }), newPage()]);
    const { origin } = await startDev(site.folder, "--proxy", site.origin);
    await page.goto(`${origin}/?rejuice=on#top`, { waitUntil: "commit" });
    await page.waitForURL(`${origin}/home#top`);
    const seen = [await isStart(page)];
    for (let round = 0; round < 3; round++) seen.push(await page.reload().then(() => isStart(page)));
    expect(seen).toEqual([true, true, true, false]);
    for (const [path, expected] of [
      ["/other", false],
      ["/?rejuice=on", true],
      ["/home", false],
    ]) {
      await page.goto(origin + path);
      expect(await isStart(page), path).toBe(expected);
    }
  });

  test("is the one that open was given", async () => {
    const { page, origin } = await developing(REDIRECTING, "open");
    expect([await isStart(page), await page.goto(`${origin}/other`).then(() => isStart(page))]).toEqual([true, false]);
  });
});

describe("sources that are found too late", () => {
  /** A stand-in for the command, whose `findLate(frame)` lists that frame's page as outdated. */
  async function discovering(body = "") {
    const site = await productionSite();
    await site.folder.ok("install", "--root", "www");
    const live = { revision: "0", pageRevision: "0", stamps: {}, sameOrigin: true, outdated: [] };
    const manifest = JSON.parse(site.folder.read("www/rejuice/manifest.json"));
    const json = (value) => ({ headers: { "content-type": "application/json" }, body: JSON.stringify(value) });
    const routes = {
      "/": pageWith(SCRIPT, body),
      "/other": PAGE,
      "/rejuice/manifest.json": () => json({ ...manifest, live }),
      "/rejuice/changes": () => new Promise((resolve) => setTimeout(() => resolve(json(live)), 100)),
    };
    const [server, page] = await Promise.all([startSite({ root: site.folder.path("www"), routes }), newPage()]);
    await switchTo(page, server.origin, "on");
    await badge(page).toContain("rejuice on");
    async function findLate(frame) {
      live.outdated.push((await recordOf(frame)).id);
      live.revision += "+";
    }
    return { server, page, findLate, loads: (path) => server.received(path).length };
  }

  test.for(["its own", "a frame's"])("reload the start page while it is unused, once: for %s sake", async (whose) => {
    const { page, findLate, loads } = await discovering('<iframe src="/other"></iframe>');
    await page.waitForLoadState();
    await findLate(whose === "its own" ? page : page.frames()[1]);
    await expect.poll(() => loads("/other")).toBe(2);
    await badge(page).toMatch(/^rejuice on/);
    await page.waitForLoadState();
    await findLate(page);
    await badge(page).toMatch(/Sources were found.*Reload/);
    expect([loads("/"), loads("/other")]).toEqual([2, 2]);
  });

  test.each([
    ["a click", "", (page) => page.click("p")],
    ["a key", "", (page) => page.keyboard.press("j")],
    [
      "typing in a frame",
      '<iframe sandbox srcdoc="<textarea></textarea>"></iframe>',
      (page) => page.frames()[1].click("textarea"),
    ],
  ])("only offer the reload after %s", async (_, body, use) => {
    const { page, findLate, loads } = await discovering(body);
    await use(page);
    await findLate(page);
    await badge(page).toMatch(/Sources were found.*Reload/);
    expect(loads("/")).toBe(1);
  });

  test("only offer the reload on any other page, and the button reloads it", async () => {
    const { server, page, findLate, loads } = await discovering();
    await page.goto(`${server.origin}/other`);
    await findLate(page);
    await badge(page).toMatch(/Sources were found.*Reload/);
    expect(loads("/other")).toBe(1);
    await clickInBadge(page, "Reload");
    await expect.poll(() => loads("/other")).toBe(2);
  });
});

describe("a save", () => {
  /** A route that answers when `answer` is called. */
  function held() {
    let answer;
    const answered = new Promise((resolve) => (answer = resolve));
    return { route: () => answered, answer };
  }
  const FORM = '<form method="post" action="/save"><button>save</button></form>';

  test.each([
    ["the page's", FORM, (page) => page],
    [
      "one that changes its address",
      `${FORM}<script>onsubmit = () => { setTimeout(() => history.replaceState(null, "", "#sent"), 50) }</script>`,
      (page) => page,
    ],
    ["a frame's", '<iframe src="/form"></iframe>', (page) => page.frames()[1]],
  ])("does not cancel a POST under way: %s", async (_, body, frameOf) => {
    const { route, answer } = held();
    const { site, page } = await developing({
      "/": pageWith(SCRIPT, body),
      "/form": pageWith(SCRIPT, FORM),
      "/save": route,
    });
    // The browser answers no question about a page that is navigating, so the page itself tells when it has heard.
    await page.evaluate(() => addEventListener("rejuice-before-reload", () => fetch("/heard")));
    await frameOf(page).click("button", { noWaitAfter: true });
    await expect.poll(() => site.received("/save").length).toBe(1);
    edit(site);
    await expect.poll(() => site.received("/heard").length).toBeGreaterThan(1);
    expect(site.received("/").length).toBe(1);
    const saved = page.waitForEvent("framenavigated", (frame) => frame.url().endsWith("/save"));
    answer("<h1>saved</h1>");
    await saved;
  });

  test.each([
    ["a download", { headers: { "content-disposition": "attachment" }, body: "file" }],
    ["a 204", { status: 204 }],
  ])("reloads once a navigation has ended in %s", async (_, outcome) => {
    const { route, answer } = held();
    const { site, page } = await developing({ "/": pageWith(SCRIPT, FORM), "/save": route });
    await page.evaluate(() => addEventListener("rejuice-before-reload", () => fetch("/heard")));
    await page.click("button", { noWaitAfter: true });
    await expect.poll(() => site.received("/save").length).toBe(1);
    edit(site);
    await expect.poll(() => site.received("/heard").length).toBeGreaterThan(0);
    answer(outcome);
    await runs(page);
  });

  test('reloads after a refused "Leave site?", whether a reload or a link had asked', async () => {
    const guard =
      "<script>isDirty = true; onbeforeunload = (event) => { if (isDirty) event.preventDefault() }</script>";
    const { site, page } = await developing({ "/": pageWith(SCRIPT + guard, '<a href="/away">away</a>') });
    let refusals = 0;
    page.on("dialog", (dialog) => dialog.dismiss().then(() => refusals++));
    await page.click("p");
    edit(site, "refused");
    await badge(page).toMatch(/sources have changed.*Reload/);
    await page.click("a", { noWaitAfter: true });
    await expect.poll(() => refusals).toBe(2);
    await page.evaluate("isDirty = false");
    edit(site);
    await runs(page);
  });

  test("reloads a page that another origin frames", async () => {
    const { site, page, origin } = await developing();
    const portal = await startSite({ routes: { "/": `<iframe src="${origin}/"></iframe>` } });
    await page.goto(portal.origin);
    await runs(page.frames()[1], "b");
    edit(site);
    await runs(page.frames()[1]);
    expect(portal.received("/").length).toBe(1);
  });
});
