import { expect, test } from "vitest";
import { firefox, webkit } from "../support/engines.js";
import { BUNDLE, logs, pageWith, SCRIPT } from "../support/fixture.js";
import { proxied } from "../support/proxy.js";

test.each([
  ["Firefox", firefox, "__Host-a=1; b=2"],
  ["WebKit", webkit, "b=2; rejuice__Host-a=1"],
])(
  "in %s, secure cookies reach the site through dev, and the page as far as the browser allows",
  { timeout: 300_000 },
  async (_, engine, seenByPage) => {
    const cookies = ["__Host-a=1; Secure; Path=/", "b=2; Secure; SameSite=None"];
    const routes = {
      "/in": { status: 302, headers: { "set-cookie": cookies, location: "/me" } },
      "/me": ({ headers }) => `<title>${headers.cookie}</title>`,
    };
    const [{ dev }, page] = await Promise.all([proxied({ routes }), engine()]);
    await page.goto(`${dev.origin}/in`);
    const sorted = (text) => page.evaluate(`${text}.split("; ").sort().join("; ")`).catch(String);
    await expect.poll(() => sorted("document.title"), { timeout: 60_000 }).toBe("__Host-a=1; b=2");
    expect(await sorted("document.cookie")).toBe(seenByPage);
  },
);

test.each([
  ["Firefox", firefox],
  ["WebKit", webkit],
])("in %s, a save does not cancel a POST under way", async (_, engine) => {
  let answer;
  const listens = '<script>addEventListener("rejuice-before-reload", () => navigator.sendBeacon("/heard"))</script>';
  const routes = {
    "/": pageWith(SCRIPT + listens, '<form method="post" action="/save"></form>'),
    "/save": () => new Promise((resolve) => (answer = resolve)),
  };
  const [{ site, dev }, page] = await Promise.all([proxied({ routes }), engine()]);
  const sees = (expression) => expect.poll(() => page.evaluate(expression).catch(String), { timeout: 60_000 });
  await page.goto(`${dev.origin}/`);
  await sees("window.ran").toEqual(BUNDLE);
  await page.evaluate('void setTimeout(() => (location.search = "rejuice=on"))');
  await sees('document.querySelector("rejuice-badge") !== null').toBe(true);
  await page.evaluate("void setTimeout(() => document.forms[0].submit())");
  await expect.poll(() => answer).toBeDefined();
  site.folder.write({ "www/static/b.js": logs("edited") });
  await expect.poll(() => site.received("/heard").length).toBeGreaterThan(1);
  answer("<title>saved</title>");
  await sees("document.title").toBe("saved");
});
