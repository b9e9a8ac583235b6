import { expect, test } from "vitest";
import { firefox, webkit } from "../support/engines.js";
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
