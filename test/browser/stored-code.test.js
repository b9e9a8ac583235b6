// A site whose loader keeps code in localStorage, as MediaWiki's does.
import { expect, test } from "vitest";
import { SOURCE_MARK } from "../../common/manifest-format.ts";
import { addScript, badgeText, reload } from "../support/browser.js";
import { feature, minified, undeclaredSite } from "../support/checkout.js";
import { WAYS } from "../support/ways.js";

const WARNING = 'will not show. Run localStorage.removeItem("modules")';
const SETTINGS = 'var SETTINGS = { greeting: "Good morning" };';
const inPart = (...names) => minified("js", SETTINGS, ...names.map(feature));
const [APP, LAZY] = [inPart("menu", "tabs"), inPart("cart")];
/** The server's code of one source. */
const codeOf = (name) =>
  `${APP.body}${LAZY.body}`.split(/(?=window\.\w+Toggle)/).find((code) => code.startsWith(`window.${name}`));
const store = (page, items) => page.evaluate((some) => void Object.assign(localStorage, some), items);
const storedKeys = (page) => page.evaluate("Object.keys(localStorage).sort()");

/** A page that runs the sources of `/app.js`, and has not loaded `/lazy.js` yet. */
async function browsing() {
  const routes = {
    "/": '<script src="/app.js"></script><p>',
    "/app.js": APP,
    "/lazy.js": LAZY,
  };
  const { page } = await WAYS.dev(await undeclaredSite({ routes }));
  await expect.poll(() => badgeText(page).catch(String), { timeout: 60_000 }).toContain("1 in part");
  return page;
}

test.for(["menu", "tabs"])(
  "a stored source is removed, and the server's stored %s is left, with a warning",
  async (name) => {
    const page = await browsing();
    // The site stored these before the page was loaded.
    const stored = { modules: JSON.stringify(codeOf(name)), sources: `run(); ${SOURCE_MARK}`, draft: "Dear all" };
    await page.addInitScript((items) => Object.assign(localStorage, items), stored);
    await reload(page);
    await expect.poll(() => badgeText(page)).toContain(WARNING);
    expect(await storedKeys(page)).toEqual(["draft", "modules"]);
  },
);

test("the warning comes when the stored code's sources are found, though the page was loaded before", async () => {
  const page = await browsing();
  await store(page, { modules: JSON.stringify(codeOf("cart")) });
  await reload(page);
  await expect.poll(() => badgeText(page)).toContain("1 in part");
  expect(await badgeText(page)).not.toContain(WARNING);
  await addScript(page, { src: "/lazy.js" });
  await expect.poll(() => badgeText(page).catch(String), { timeout: 60_000 }).toContain(WARNING);
  await reload(page);
  expect(await storedKeys(page)).toEqual(["modules"]);
});

test("the server's code that a page has stored since it was loaded is gone at the next load", async () => {
  const page = await browsing();
  await store(page, { modules: codeOf("tabs"), draft: "Dear all" });
  await reload(page);
  expect(await storedKeys(page)).toEqual(["draft"]);
});

test("a draft that holds one of a source's strings is no stored code", async () => {
  const text = "Dear customer, thank you for your order. ".repeat(40);
  const letter = `window.defaultLetter = "${text}";\n${feature("letter")}`;
  const routes = { "/": '<script src="/app.js"></script><p>', "/app.js": minified("js", SETTINGS, letter) };
  const { page } = await WAYS.dev(await undeclaredSite({ files: { "assets/js/letter.js": letter }, routes }));
  await expect.poll(() => badgeText(page).catch(String), { timeout: 60_000 }).toContain("1 in part");
  await reload(page);
  await expect.poll(() => badgeText(page)).toContain("1 in part");
  await store(page, { draft: `${text}Yours truly` });
  await reload(page);
  await expect.poll(() => badgeText(page)).toContain("1 in part");
  expect(await badgeText(page)).not.toContain("stored");
  expect(await storedKeys(page)).toEqual(["draft"]);
});
