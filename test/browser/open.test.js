import { chromium } from "playwright";
import { expect, onTestFinished, test } from "vitest";
import { useSources } from "../../dist/playwright.js";
import { LAUNCH, leftovers, NOTHING, newPage, ran, ranNow, styleOf } from "../support/browser.js";
import { selfSigned } from "../support/certificate.js";
import { BLUE, BUNDLE, FILES, GREEN, logs, PAGE, productionSite, SOURCES } from "../support/fixture.js";
import { browserWrapper } from "../support/open.js";
import { readsOf } from "../support/other-origin.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const STRICT =
  "default-src 'none'; script-src 'nonce-n'; style-src 'self'; img-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'";

/** An HTTPS site with only bundles and a strict CSP. Its page reports what ran, by an image. */
function staging() {
  const report = '<script nonce="n">new Image().src = "/ran?" + ran</script>';
  return productionSite({
    tls: selfSigned(),
    headers: { "content-security-policy": STRICT },
    routes: {
      "/": PAGE.replace("<script", '<script nonce="n"').replace("</body>", `${report}</body>`),
      "/ran": { status: 204 },
    },
  });
}

test("useSources switches a context, follows edits, and asks the server for nothing of rejuice's", async () => {
  const [site, page] = await Promise.all([staging(), newPage()]);
  const deployed = site.deployed.snapshot();
  await useSources(page.context(), { ini: site.folder.path("rejuice.ini"), section: "main", url: site.origin });
  await page.goto(site.origin);
  expect([await ran(page), await styleOf(page), page.messages]).toEqual([SOURCES, GREEN, []]);
  site.folder.write({ "www/static/css/inner.css": "p { color: blue }" });
  await expect.poll(() => styleOf(page)).toBe(BLUE);
  site.folder.write({ "www/static/b.js": logs("edited") });
  await expect.poll(() => ranNow(page)).toEqual(["a", "edited"]);

  for (const [flag, expected] of [
    ["off", BUNDLE],
    ["remove", BUNDLE],
    ["merged", ["a", "edited"]],
  ]) {
    await page.goto(`${site.origin}/?rejuice=${flag}`, { waitUntil: "commit" });
    await page.waitForURL(`${site.origin}/`);
    expect(await ran(page), flag).toEqual(expected);
  }
  expect(
    site.requests.filter(({ path, method }) => method !== "GET" || /^\/rejuice\/|static\/[ab]\./.test(path)),
  ).toEqual([]);
  expect(site.deployed.snapshot()).toEqual(deployed);
});

test("useSources keeps a site that registers its own worker switched", async () => {
  const routes = {
    "/": `${PAGE}<script>navigator.serviceWorker.register("/own.js")</script>`,
    "/own.js": { headers: { "content-type": "text/javascript" }, body: "skipWaiting()" },
  };
  const [site, page] = await Promise.all([productionSite({ routes }), newPage()]);
  await useSources(page.context(), { ini: site.folder.path("rejuice.ini"), url: site.origin });
  await page.goto(site.origin);
  await page.reload();
  expect([await ran(page), site.received("/own.js"), page.messages[0]]).toEqual([
    SOURCES,
    [],
    expect.stringContaining("/own.js"),
  ]);
});

test("under useSources no other origin reads the sources, and the site keeps its reach and its permissions", async () => {
  const routes = { "/": { headers: { "content-type": "text/html", "access-control-allow-origin": "*" }, body: "<p>" } };
  const [site, other] = await Promise.all([productionSite(), startSite({ routes })]);
  const page = await newPage({ permissions: ["geolocation"] });
  await useSources(page.context(), { ini: site.folder.path("rejuice.ini"), url: site.origin });
  await page.goto(other.origin);
  expect(await page.evaluate(readsOf(site.origin))).toEqual([]);

  const frames = `<iframe src="${other.origin}/"></iframe><iframe sandbox="allow-scripts" srcdoc="<p>"></iframe>`;
  site.routes["/"] = PAGE + frames;
  await page.goto(site.origin);
  const [own, foreign, sandboxed] = await Promise.all(
    page.frames().map((frame) => frame.evaluate(readsOf(site.origin))),
  );
  expect([own, foreign]).toEqual([["script", "style", "image", "merged", "fetch", "manifest"], []]);
  expect(sandboxed).not.toContain("fetch");
  expect(await page.evaluate((url) => fetch(url).then(({ status }) => status), other.origin)).toBe(200);
  expect(await page.evaluate(async () => (await navigator.permissions.query({ name: "geolocation" })).state)).toBe(
    "granted",
  );
});

test("open switches the real site; its profile keeps a login, works again, and does no harm when left behind", async () => {
  const site = await staging();
  const body = site.routes["/"];
  site.routes["/"] = (request) => ({
    headers: request.headers.cookie ? {} : { "set-cookie": "login=1; Max-Age=3600" },
    body,
  });
  const reported = () => expect.poll(() => site.received("/ran").at(-1)?.url, { timeout: 60_000 });
  const browser = ["--browser", browserWrapper().path("browser"), "--profile", "profile", "--headless"];
  const open = () => site.folder.start("open", "--url", site.origin, ...browser, "--insecure");

  const first = open();
  await reported().toBe("/ran?a,b");
  site.folder.write({ "www/static/b.js": logs("edited") });
  await reported().toBe("/ran?a,edited");
  expect(await first.stop(), first.output).toBe(0);

  site.requests.length = 0;
  const second = open();
  await reported().toBe("/ran?a,edited");
  expect([site.received("/")[0].headers.cookie, await second.stop()]).toEqual(["login=1", 0]);

  const context = await chromium.launchPersistentContext(site.folder.path("profile"), LAUNCH);
  onTestFinished(() => context.close());
  const [page] = context.pages();
  site.routes["/rejuice/manifest.json"] = { status: 302, headers: { location: "/" } };
  await page.goto(site.origin);
  expect(await ran(page)).toEqual(BUNDLE);
  delete site.routes["/rejuice/manifest.json"];
  await page.reload();
  await expect.poll(() => leftovers(page)).toEqual(NOTHING);
});

test("a missing browser, and an untrusted certificate, say what to do", async () => {
  const site = await staging();
  const args = ["open", "--url", site.origin, "--profile", "profile", "--headless"];
  expect(await scratch(FILES).runWith({ REJUICE_BROWSER: "/no/browser" }, ...args)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/\/no\/browser.*Install Chrome.*--browser/s),
  });
  expect(await site.folder.run(...args, "--browser", browserWrapper().path("browser"))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--insecure"),
  });
});
