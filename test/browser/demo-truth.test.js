// What the badge and the panel say in the demo under `dev`, and how the demo looks.
import axe from "axe-core";
import { expect, test } from "vitest";
import {
  badgeText,
  badgeTone,
  clickInBadge,
  eventually,
  leftovers,
  NOTHING,
  newPage,
  stopWorker,
  switchTo,
} from "../support/browser.js";
import { demoCopy, startDev } from "../support/scratch.js";

const GREEN = "Running from sources";
const IS_ON_SOURCES = 'document.querySelectorAll("script[src]").length > 5';
const MAIN = "public/static/js/main.js";

async function demo(options) {
  const folder = await demoCopy();
  const [dev, page] = await Promise.all([startDev(folder, "--root", "public"), newPage(options)]);
  await switchTo(page, dev.origin, "on");
  await expect.poll(() => badgeTone(page)).toBe(GREEN);
  async function openPanel() {
    const panel = await page.context().newPage();
    await panel.goto(`${dev.origin}/rejuice`);
    await panel.locator("#bundles > li").first().waitFor();
    return panel;
  }
  return { folder, dev, page, openPanel };
}
const row = (panel, name) => panel.locator("#bundles > li", { has: panel.locator(".name", { hasText: name }) });
const turnedOff = (panel) => panel.locator("#bundles label:has(input:not(:checked))").allInnerTexts();

test("a nested bundle that is turned off says why its sources still load", async () => {
  const panel = await (await demo()).openPanel();
  await row(panel, "libraries.min.js").getByRole("checkbox").click();
  await expect
    .poll(() => row(panel, "libraries.min.js").innerText())
    .toContain("It is nested in /static/min/site.min.js");
  await row(panel, "site.min.js").getByRole("checkbox").click();
  await expect.poll(() => row(panel, "libraries.min.js").innerText()).not.toContain("nested");
});

test.for([
  ["#remove", "rejuice was removed"],
  ['[value="off"]', "rejuice was switched to off"],
])("after %s, a page from the back/forward cache says what it runs", async ([control, words]) => {
  const { page } = await demo({ backForwardCache: true });
  await page.evaluate("window.stayed = true");
  await clickInBadge(page, "Panel");
  // The list of bundles comes last, and moves the controls below it.
  await page.locator("#bundles > li").first().waitFor();
  await page.locator(control).click({ force: true });
  await expect.poll(() => page.innerText("#status")).toMatch(/not registered|loads the bundles/);
  await page.evaluate("history.back()");
  await expect.poll(() => badgeText(page).catch(String)).toContain(words);
  expect(await badgeTone(page)).not.toBe(GREEN);
  await clickInBadge(page, "Reload");
  await expect.poll(() => badgeText(page).catch(String)).toBe("");
});

test("the panel says what the latest page got in mode off, and that nothing is switched after All off", async () => {
  const { page, dev, openPanel } = await demo();
  await page.goto(`${dev.origin}/?q=1&rejuice=off`);
  const panel = await openPanel();
  expect(await panel.innerText("#latest")).toMatch(/\/\?q=1\s+Nothing was switched/);
  await panel.locator('[value="on"]').click({ force: true });
  await expect.poll(() => panel.innerText("#status")).toContain("loads the sources");
  await panel.click("#all-off");
  await expect
    .poll(() => panel.innerText("#status"))
    .toBe("Every bundle is turned off, so this browser loads the bundles.");
});

test("two panels do not undo each other", async () => {
  const { openPanel } = await demo();
  const [first, second] = [await openPanel(), await openPanel()];
  // Neither panel is told of the other's change by getting the focus.
  await row(first, "site.min.css")
    .getByRole("checkbox")
    .evaluate((box) => box.click());
  await expect.poll(() => first.innerText("#status")).toContain("but for 1 bundle");
  await row(second, "site.min.js")
    .getByRole("checkbox")
    .evaluate((box) => box.click());
  await expect
    .poll(async () => (await turnedOff(second)).sort())
    .toEqual(["/static/min/site.min.css", "/static/min/site.min.js"]);
});

test.for([false, true])("after Remove, another tab's badge stores nothing (worker stopped: %s)", async (isStopped) => {
  const { page, dev, openPanel } = await demo();
  const panel = await openPanel();
  await panel.click("#remove");
  await expect.poll(() => leftovers(panel)).toEqual(NOTHING);
  if (isStopped) await stopWorker(page);
  await page.bringToFront();
  await clickInBadge(page, "Hide the badge");
  await expect.poll(() => badgeText(page)).toBe("");
  // The worker answers messages in order.
  await page.evaluate(`new Promise((done) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => done();
    navigator.serviceWorker.controller.postMessage({ rejuice: { type: "settings" } }, [port2]);
  })`);
  expect(await leftovers(panel)).toEqual(NOTHING);
  await switchTo(panel, dev.origin, "on");
  await expect.poll(() => badgeTone(panel)).toBe(GREEN);
});

test("a syntax error is named until it is mended, and a command that has stopped is said", async () => {
  const { page, dev, folder } = await demo();
  const sound = folder.read(MAIN);
  folder.write({ [MAIN]: `${sound}total = (1;\n` });
  const place = `main.js:${sound.split("\n").length}: `;
  await expect.poll(() => badgeText(page).catch(String)).toContain(`${place}Syntax error`);
  expect(await badgeTone(page)).toBe("Something has failed");
  await dev.waitFor(`${place}error: Syntax error`);
  folder.write({ [MAIN]: `${sound}window.mended = true;\n` });
  await eventually(page, "window.mended").toBe(true);
  await expect.poll(() => badgeTone(page)).toBe(GREEN);

  await dev.stop();
  await expect.poll(() => badgeText(page)).toContain("The rejuice command has stopped");
  expect(await badgeTone(page)).not.toBe(GREEN);
  await startDev(folder, "--root", "public", "--port", new URL(dev.origin).port);
  await expect.poll(() => badgeTone(page).catch(String)).toBe(GREEN);
});

test("an edit of a bundle that is turned off reloads nothing", async () => {
  const { page, folder, openPanel } = await demo();
  const panel = await openPanel();
  await row(panel, "site.min.js").getByRole("checkbox").click();
  await expect.poll(() => panel.innerText("#status")).toContain("but for 1 bundle");
  await page.reload();
  await expect.poll(() => badgeText(page)).toContain("1 of 2 bundles");
  await page.evaluate("window.stayed = true");
  folder.write({ [MAIN]: `${folder.read(MAIN)}window.edited = true;\n` });
  // The page hears of this later change after the edit.
  folder.write({ "public/static/css/site.css": `${folder.read("public/static/css/site.css")}h1 { top: 7px }\n` });
  await eventually(page, 'getComputedStyle(document.querySelector("h1")).top').toBe("7px");
  expect(await page.evaluate("window.stayed")).toBe(true);
});

test("the flag may have any letter case, and another word gets a message", async () => {
  const { page, dev } = await demo();
  await page.goto(`${dev.origin}/?Rejuice=OFF`);
  expect([page.url(), await page.evaluate(IS_ON_SOURCES)]).toEqual([`${dev.origin}/`, false]);
  for (const one of [page, await newPage()]) {
    await one.goto(`${dev.origin}/?a=1&rejuice=yes`, { waitUntil: "commit" });
    await one.getByText('"yes" is not a mode.').waitFor();
    expect(await one.getAttribute("#back", "href")).toBe(`${dev.origin}/?a=1`);
  }
});

test.for([320, 1280])(
  "at %s px the link stays in view, the badge is one line, and the calendar lies on top",
  async (width) => {
    const { page } = await demo({ viewport: { width, height: 568 } });
    expect((await page.locator("rejuice-badge").boundingBox()).height).toBeLessThan(40);
    await page.getByRole("slider", { name: "Bottles" }).press("ArrowRight");
    expect(await page.getByRole("slider").getAttribute("aria-valuenow")).toBe("5");
    await page.click("#day");
    await eventually(page, 'jQuery("#ui-datepicker-div").is(":visible:not(:animated)")').toBe(true);
    const covered = await page.$eval(
      "#ui-datepicker-div",
      (calendar) =>
        [...calendar.querySelectorAll("th, td, a")].filter((cell) => {
          const { x, y, width, height } = cell.getBoundingClientRect();
          return document.elementFromPoint(x + width / 2, y + height / 2)?.closest("main");
        }).length,
    );
    expect(covered).toBe(0);
    await page.keyboard.press("Escape");
    await page.evaluate(axe.source);
    expect((await page.evaluate('axe.run("main, nav", { runOnly: ["wcag2a"] })')).violations).toEqual([]);

    const link = page.getByRole("link", { name: /^Switch between/ });
    await page.evaluate("scrollTo(0, document.body.scrollHeight)");
    expect((await link.boundingBox()).y).toBeGreaterThanOrEqual(0);
    for (const isOnSources of [false, true]) {
      await link.click();
      await eventually(page, `document.readyState === "complete" ? ${IS_ON_SOURCES} : undefined`).toBe(isOnSources);
    }
  },
);
