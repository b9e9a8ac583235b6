// A page gets its current sources however it arrives: by Back, with preloads in its headers, or from a busy command.
import { createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { expect, test } from "vitest";
import { badgeText, newPage, ran, ranNow, styleOf, switched, switchTo } from "../support/browser.js";
import { BLUE, installedSite, logs, PAGE, pageWith, productionSite, SCRIPT, SOURCES } from "../support/fixture.js";
import { startDev } from "../support/scratch.js";
import { startSite } from "../support/server.js";

async function editAndGoBack(page, origin, folder) {
  await page.goto(`${origin}/page`);
  await page.goto(`${origin}/blank`);
  folder.write({ "www/static/a.js": logs("edited"), "www/static/css/inner.css": "p { color: blue }" });
  await page.goBack();
}

test.each([
  ["install", "on"],
  ["install", "merged"],
  ["dev", "on"],
])("Back shows an edit, under %s in mode %s", async (way, mode) => {
  const routes = { "/page": PAGE, "/blank": { headers: { "content-type": "text/plain" }, body: "blank" } };
  const [site, page] = await Promise.all([installedSite({ routes }), newPage()]);
  // What most development servers say of a static file.
  site.routes["/static/a.js"] = () => ({
    headers: { "content-type": "text/javascript", "cache-control": "no-cache" },
    body: site.folder.read("www/static/a.js"),
  });
  const { origin } = way === "dev" ? await startDev(site.folder, "--proxy", site.origin) : site;
  await switchTo(page, origin, mode, "/blank");
  await editAndGoBack(page, origin, site.folder);
  expect([await ran(page), await styleOf(page)]).toEqual([["edited", "b"], BLUE]);
});

test("Back shows an edit of a source on a CDN", async () => {
  const [site, page] = await Promise.all([installedSite({ routes: { "/blank": "blank" } }), newPage()]);
  const cdn = await startSite({ root: site.folder.path("www") });
  site.folder.write({ "rejuice.ini": `${site.folder.read("rejuice.ini")}base_urls = ${cdn.origin}` });
  await site.folder.ok("install", "--root", "www");
  site.routes["/page"] = pageWith(SCRIPT.replace("/static", `${cdn.origin}/static`));
  await switchTo(page, site.origin, "on", "/blank");
  await editAndGoBack(page, site.origin, site.folder);
  expect(await ran(page)).toEqual(["edited", "b"]);
});

test.each([
  ["on", ["/static/a.js", "/static/b.js"]],
  ["merged", ["/static/app.min.js"]],
])(
  "a Link header that preloads the bundle with integrity is treated as its tag, in mode %s",
  async (mode, preloaded) => {
    const integrity = `integrity="sha256-${createHash("sha256").update(logs("bundle")).digest("base64")}"`;
    const others = '</font.woff2>; rel=preconnect; title="a, <b>; integrity=c", </next>; rel=next';
    const link = `</static/app.min.js>; rel=preload; ${integrity}; as=script; crossorigin=anonymous, ${others}`;
    const body = pageWith(SCRIPT.replace(">", ` ${integrity} crossorigin>`));
    const { page, site } = await switched({ mode, routes: { "/page": { headers: { link }, body } } });
    const response = await page.goto(`${site.origin}/page`);
    const links = preloaded.map((path) => `<${path}>; rel=preload; as=script; crossorigin=anonymous`);
    expect([await ran(page), response.headers().link]).toEqual([SOURCES, [...links, others].join(", ")]);
    await expect.poll(() => badgeText(page)).toMatch(/^rejuice \w+ 1 bundle, 2 sources/);
  },
);

test("a command that is busy for longer than a manifest may take is waited for, on a first visit too", async () => {
  const [site, page] = await Promise.all([productionSite(), newPage()]);
  const dev = await startDev(site.folder, "--proxy", site.origin);
  // In front of dev, to hold its answers back.
  let isHeld = () => true;
  const relay = async ({ url, headers }) => {
    if (/^\/(rejuice\/manifest.json)?$/.test(url) && isHeld(url)) await delay(2500);
    const answer = await fetch(dev.origin + url, { headers: { accept: headers.accept } });
    const body = (await answer.text()).replaceAll(dev.origin, front.origin);
    return { status: answer.status, headers: { "content-type": answer.headers.get("content-type") }, body };
  };
  const front = await startSite({
    routes: new Proxy({}, { get: () => (request) => relay(request).catch(() => ({ status: 502 })) }),
  });
  await switchTo(page, front.origin, "on");
  expect(await ranNow(page)).toEqual(SOURCES);
  isHeld = (url) => url !== "/";
  await page.reload();
  expect(await ranNow(page)).toEqual(SOURCES);
});
