// In all but the switch, the window of `open` is the person's ordinary browser.
import { expect, test } from "vitest";
import { ran, ranNow } from "../support/browser.js";
import { BUNDLE, INI, logs, PAGE, pageWith, productionSite, SCRIPT, SOURCES } from "../support/fixture.js";
import { browserWrapper, startOpen, startPlainBrowser } from "../support/open.js";
import { readsOf, reporting, reportOf } from "../support/other-origin.js";
import { startSite } from "../support/server.js";

const asLocalhost = ({ origin }) => origin.replace("127.0.0.1", "localhost");
const asHost = ({ origin }, host) => origin.replace("127.0.0.1", host);
const TELLS_RAN = PAGE + reporting("window.ran");

test("on a second origin it is like a plain browser: preflights, the cache, and what a page can read", async () => {
  const [site, api, other] = await Promise.all([productionSite(), startSite(), startSite()]);
  for (const path of ["/item", "/rejuice/manifest.json"])
    api.routes[path] = ({ method }) => ({ status: method === "OPTIONS" ? 403 : 200 });
  other.routes["/big.js"] = { headers: { "cache-control": "max-age=9999" }, body: "1" };
  other.routes["/"] = reporting(`(async () => {
    for (const path of ["/item", "/rejuice/manifest.json"])
      await fetch("${api.origin}" + path, { method: "DELETE", credentials: "include" }).catch(() => {});
    for (let round = 0; round < 3; round++) await (await fetch("/big.js")).text();
    return { reads: await ${readsOf(site.origin)}, webdriver: navigator.webdriver, globals: "exported" in window };
  })()`);
  site.routes["/"] = `${PAGE}<script>onload = () => setTimeout(() => (location = "${asLocalhost(other)}/"))</script>`;

  async function observe(start) {
    for (const server of [api, other]) server.requests.length = 0;
    const browser = await start();
    const page = await reportOf(other);
    await browser.stop();
    return { page, api: api.requests.map(({ method }) => method), downloads: other.received("/big.js").length };
  }
  const plain = await observe(() => startPlainBrowser(site.origin));
  expect(plain).toMatchObject({ page: { reads: [] }, api: ["OPTIONS", "OPTIONS"], downloads: 1 });
  expect(await observe(() => startOpen(site.folder, site.origin, "--hide-automation"))).toEqual({
    ...plain,
    page: { ...plain.page, webdriver: false },
  });
});

test("a frame of another origin inside the site cannot read the sources, and the site's own frames can", async () => {
  const [site, other] = await Promise.all([productionSite(), startSite()]);
  other.routes["/"] = reporting(readsOf(site.origin));
  const blank = `const { contentWindow } = document.body.appendChild(document.createElement("iframe"))`;
  site.routes["/"] =
    `${PAGE}<iframe src="${other.origin}/"></iframe>` +
    reporting(`(() => { ${blank}; return contentWindow.eval(${JSON.stringify(readsOf(site.origin))}) })()`);
  await startOpen(site.folder, site.origin);
  expect(await reportOf(other)).toEqual([]);
  expect(await reportOf(site)).toEqual(expect.arrayContaining(["script", "image", "fetch", "manifest"]));
});

test("a site on a private address keeps its reach to others there", async () => {
  const [site, api] = await Promise.all([productionSite(), startSite()]);
  api.routes["/"] = { headers: { "access-control-allow-origin": "*" }, body: "data" };
  site.routes["/"] =
    PAGE + reporting(`fetch("${asLocalhost(api)}/").then(async (answer) => [ran, await answer.text()])`);
  await startOpen(site.folder, site.origin);
  expect(await reportOf(site)).toEqual([SOURCES, "data"]);
});

test.for(["127.0.0.1", "shop.test"])("a login that returns by a cross-site POST to %s arrives once", async (host) => {
  const [site, login] = await Promise.all([productionSite(), startSite()]);
  const origin = asHost(site, host);
  login.routes["/login"] =
    `<form method=post action="${origin}/return"><input name=token value=t></form><script>document.forms[0].submit()</script>`;
  site.routes["/"] = { status: 302, headers: { location: `${asLocalhost(login)}/login?back=1` } };
  site.routes["/return"] = TELLS_RAN;
  const open = await startOpen(site.folder, origin);
  expect(await reportOf(site)).toEqual(SOURCES);
  expect(site.received("/return").map(({ body }) => String(body))).toEqual(["token=t"]);
  expect(open.output).not.toContain("so that is the site");
});

test.for([
  ["127.0.0.1", "localhost", 302],
  ["shop.test", "www.shop.test", 301],
])("%s is followed to its canonical host, %s", async ([from, to, status]) => {
  const site = await productionSite();
  const canonical = asHost(site, to);
  site.routes["/page"] = ({ headers, url }) =>
    headers.host.startsWith(to) ? TELLS_RAN : { status, headers: { location: canonical + url } };
  const open = await startOpen(site.folder, `${asHost(site, from)}/page?a=1`);
  await expect.poll(() => reportOf(site)).toEqual(SOURCES);
  expect(open.output).toContain(`Opened ${canonical}/page?a=1 with its sources`);
});

test("the panel, the flag and the bookmarklet work", async () => {
  const site = await productionSite();
  const { page } = await (await startOpen(site.folder, site.origin)).connect();
  await expect.poll(() => ranNow(page)).toEqual(SOURCES);
  await page.goto(`${site.origin}/rejuice/index.html`);
  await expect.poll(() => page.innerText("body")).toContain("app.min.js");

  await page.goto(`${site.origin}/?rejuice=remove`);
  expect(await ran(page)).toEqual(BUNDLE);
  const bookmarklet = (await site.folder.ok("bookmarklet")).stdout.trim();
  await page.evaluate((url) => location.assign(url), bookmarklet);
  await expect.poll(() => ranNow(page)).toEqual(SOURCES);
});

test("the site's own worker is held back, and a worker lost to Clear-Site-Data is reported", async () => {
  const site = await productionSite();
  site.routes["/"] = `${PAGE}<script>navigator.serviceWorker.register("/own.js")</script>${reporting("ran")}`;
  site.routes["/out"] = { headers: { "clear-site-data": '"storage"' }, body: "<p>" };
  const open = await startOpen(site.folder, site.origin);
  expect([await reportOf(site), site.received("/own.js")]).toEqual([SOURCES, []]);
  expect(open.output).not.toContain("is gone");
  const { page } = await open.connect();
  await page.goto(`${site.origin}/out`, { waitUntil: "commit" }).catch(() => {});
  const [, again] = await open.waitFor(/Clear-Site-Data.*\n.*until you open (\S+)/);
  await page.goto(again, { waitUntil: "commit" });
  await expect.poll(() => ranNow(page)).toEqual(SOURCES);
});

test("a login service is not taken for the site, and cannot read the sources", async () => {
  const [site, login] = await Promise.all([productionSite(), startSite()]);
  site.routes["/"] = { status: 302, headers: { location: `${login.origin}/` } };
  login.routes["/"] = reporting(readsOf(login.origin));
  const open = await startOpen(site.folder, site.origin);
  expect(await reportOf(login)).toEqual([]);
  expect(open.output).toContain(`It went on to ${login.origin}, which is not switched`);
});

test("sources on the site's CDN come from disk, with CORS for the site alone", async () => {
  const cdn = await startSite();
  const tag = SCRIPT.replace('src="', `crossorigin src="${cdn.origin}`);
  const site = await productionSite({
    files: {
      "rejuice.ini": `${INI.replace("b.js", "b é.js")}base_urls = ${cdn.origin}\n`,
      "www/static/b é.js": logs("b"),
    },
    routes: { "/": pageWith(tag, reporting("window.ran")) },
  });
  await startOpen(site.folder, site.origin);
  expect([await reportOf(site), cdn.requests]).toEqual([SOURCES, []]);
});

test("a download is saved where the profile says, and closing the last tab ends the command", async () => {
  const site = await productionSite();
  site.routes["/"] = `${PAGE}<script>onload = () => setTimeout(() => (location = "/file"))</script>`;
  site.routes["/file"] = { headers: { "content-disposition": 'attachment; filename="report.csv"' }, body: "a,b" };
  const download = { default_directory: site.folder.path("saved") };
  site.folder.write({ "profile/Default/Preferences": JSON.stringify({ download }), "saved/.keep": "" });
  const open = await startOpen(site.folder, site.origin, "--profile", site.folder.path("profile"));
  await expect.poll(() => site.folder.list("saved")).toContain("report.csv");
  await (await open.connect()).page.close().catch(() => {});
  expect([await open.exited, site.folder.read("saved/report.csv")]).toEqual([0, "a,b"]);
});

test("a site that is down, a profile in use and a program that is no browser each say what to do", async () => {
  const site = await productionSite();
  const wrapper = browserWrapper().path("browser");
  const run = (url, browser = wrapper) =>
    site.folder.run("open", "--url", url, "--headless", "--browser", browser, "--profile", "profile");
  const failure = (pattern) => ({ status: 1, stderr: expect.stringMatching(pattern) });
  const gone = await startSite();
  await gone.close();
  expect(await run(gone.origin)).toMatchObject(failure(/CONNECTION_REFUSED.*site is running/s));
  expect(await run(site.origin, "false")).toMatchObject(failure(/did not start.*--browser/s));
  await startOpen(site.folder, site.origin, "--profile", site.folder.path("profile"));
  expect(await run(site.origin)).toMatchObject(failure(/Another browser is using this profile/));
});
