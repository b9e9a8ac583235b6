// Under `dev` and `open`, Chromium's memory cache keeps unchanged scripts. Each case here starts with them in it.
import { describe, expect, test } from "vitest";
import {
  badgeText,
  badgeTone,
  newPage,
  ran,
  ranNow,
  stopWorker,
  styleOf,
  switched,
  switchTo,
} from "../support/browser.js";
import { BUNDLE, INI, logs, pageWith, productionSite, SCRIPT, SOURCES } from "../support/fixture.js";
import { freshnessJourney, OTHER_PAGES } from "../support/freshness.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

const workerOf = (page) => page.context().serviceWorkers().at(-1);

/** Has the worker list what it is asked for, and gives a function that takes the list's paths. */
async function watchWorker(page) {
  const worker = workerOf(page) ?? (await page.context().waitForEvent("serviceworker"));
  await worker.evaluate(() => {
    self.asked = [];
    const { respondWith } = FetchEvent.prototype;
    FetchEvent.prototype.respondWith = function (response) {
      if (this.request.destination === "script") self.asked.push(new URL(this.request.url).pathname);
      return respondWith.call(this, response);
    };
  });
  return () => worker.evaluate(() => self.asked.splice(0).filter((path) => path.startsWith("/static/")));
}

async function warm(way, { routes, mode = "on", args = [], ...options } = {}) {
  const site = await productionSite({ routes: { "/": pageWith(SCRIPT), ...OTHER_PAGES, ...routes }, ...options });
  const { page, origin, command } = await WAYS[way](site, "/empty", ...args);
  /** What ran in the first document of this navigation. */
  async function visit(path, tab = page) {
    await tab.goto(origin + path, { waitUntil: "commit" });
    return tab.evaluate(() =>
      new Promise((done) => (document.readyState === "complete" ? done() : addEventListener("load", done))).then(
        () => window.ran,
      ),
    );
  }
  /** Saves b.js while the tab shows the panel, which has no live reload to mend a stale load. */
  async function edit(name) {
    await page.goto(`${origin}/rejuice/index.html`);
    site.folder.write({ "www/static/b.js": logs(name) });
  }
  await switchTo(page, origin, mode, "/");
  return { site, page, origin, command, visit, edit };
}

test("no stale source runs in Chromium", async () => freshnessJourney(await newPage()));

describe.each(["dev", "open"])("under %s", (way) => {
  test.each([
    ["on", "/static/b.js"],
    ["merged", "/static/app.min.js"],
  ])("in mode %s the worker is asked only for what has changed, and the badge counts it all", async (mode, changed) => {
    const { site, page, visit, edit } = await warm(way, { mode });
    const takeAsked = await watchWorker(page);
    expect(await visit("/?again")).toEqual(SOURCES);
    expect(await takeAsked()).toEqual([]);
    await expect.poll(() => badgeText(page)).toContain("1 bundle, 2 sources");
    expect(await badgeTone(page)).toBe("Running from sources");

    await edit("edited");
    expect(await visit("/")).toEqual(["a", "edited"]);
    expect(await takeAsked()).toEqual([changed]);
    await expect.poll(() => badgeText(page)).toContain("1 bundle, 2 sources");
    expect(site.requests.filter(({ path }) => path.startsWith("/static/"))).toEqual([]);
  });

  test("a breakpoint outlasts edits, and the script keeps its URL and its text", async () => {
    const { site, page, origin } = await warm(way);
    const session = await page.context().newCDPSession(page);
    const stops = [];
    session.on("Debugger.paused", async ({ callFrames: [{ location }] }) => {
      const { scriptSource } = await session.send("Debugger.getScriptSource", { scriptId: location.scriptId });
      stops.push(scriptSource);
      await session.send("Debugger.resume");
    });
    await session.send("Debugger.enable");
    await session.send("Debugger.setBreakpointByUrl", { url: `${origin}/static/b.js`, lineNumber: 0 });
    await page.reload();
    for (const name of ["first", "second", "third"]) {
      site.folder.write({ "www/static/b.js": logs(name) });
      await expect.poll(() => ranNow(page)).toEqual(["a", name]);
    }
    expect([...new Set(stops)]).toEqual(["b", "first", "second", "third"].map(logs));
  });

  test("an edit shows in every tab, and after the worker has been stopped", async () => {
    const { page, origin, visit, edit } = await warm(way);
    const other = await page.context().newPage();
    expect(await visit("/", other)).toEqual(SOURCES);
    await other.goto(`${origin}/rejuice/index.html`);
    await edit("edited");
    await stopWorker(page);
    expect(await visit("/")).toEqual(["a", "edited"]);
    await stopWorker(page);
    expect(await visit("/", other)).toEqual(["a", "edited"]);
    expect(await visit("/", await page.context().newPage())).toEqual(["a", "edited"]);
  });
});

test("under open, sources on the site's CDN are cached and evicted too", async () => {
  const cdn = await productionSite();
  const { page, visit, edit } = await warm("open", {
    files: { "rejuice.ini": `${INI}base_urls = ${cdn.origin}\n` },
    routes: { "/": pageWith(SCRIPT.replace("/static", `${cdn.origin}/static`)) },
  });
  const takeAsked = await watchWorker(page);
  expect([await visit("/?again"), await takeAsked()]).toEqual([SOURCES, []]);
  await expect.poll(() => badgeText(page)).toContain("1 bundle, 2 sources");
  await edit("edited");
  expect([await visit("/"), await takeAsked()]).toEqual([["a", "edited"], ["/static/b.js"]]);
  expect(cdn.requests).toEqual([]);
});

test("under open, a page that another site's POST brings can get no eviction, and the console says so", async () => {
  const { page, origin, visit, edit } = await warm("open");
  const login = await startSite({
    routes: { "/": `<form method="post" action="${origin}/direct"><button>In</button></form>` },
  });
  const messages = [];
  page.context().on("console", (message) => messages.push(message.text()));
  await edit("edited");
  await page.goto(login.origin);
  await Promise.all([page.waitForURL(/direct/), page.click("button")]);
  await expect.poll(() => messages.join()).toContain(`may get an outdated ${origin}/static/b.js`);
  expect(await visit("/direct")).toEqual(["edited"]);
});

test("once the old copy has expired, an edited source is cached again and pages get no header", async () => {
  const { page, origin, visit, edit } = await warm("dev");
  const takeAsked = await watchWorker(page);
  await edit("edited");
  expect((await page.goto(`${origin}/`)).headers().link).toBe(`<${origin}/static/b.js>;rel=prefetch`);
  await workerOf(page).evaluate(() => {
    const { now } = Date;
    Date.now = () => now() + 16 * 60_000;
  });
  expect((await page.goto(`${origin}/?later`)).headers().link).toBeUndefined();
  await takeAsked();
  expect([await visit("/?again"), await takeAsked()]).toEqual([["a", "edited"], []]);
});

test("a source is not cached unless the next worker will know of it", async () => {
  const { page, visit } = await warm("dev", {
    files: { "rejuice.ini": `${INI}c.min.js = c.js`, "www/static/c.js": logs("c") },
    routes: { "/c": pageWith(SCRIPT.replace("app", "c")) },
  });
  const takeAsked = await watchWorker(page);
  await workerOf(page).evaluate(() => {
    IDBObjectStore.prototype.put = () => {
      throw new Error("the disk is full");
    };
  });
  expect([await visit("/c"), await visit("/c?again")]).toEqual([["c"], ["c"]]);
  expect(await takeAsked()).toEqual(["/static/c.js", "/static/c.js"]);
});

test("should a browser fail to evict a script, the badge says so", async () => {
  const { page, visit, edit } = await warm("dev");
  await workerOf(page).evaluate(() => {
    const { set } = Headers.prototype;
    Headers.prototype.set = function (name, value) {
      if (name !== "link") set.call(this, name, value);
    };
  });
  await edit("edited");
  expect(await visit("/")).toEqual(SOURCES);
  await expect.poll(() => badgeText(page)).toContain("/static/b.js failed to load: the browser ran an outdated copy");
  expect(await badgeTone(page)).toBe("Something has failed");
});

const NONCE_ONLY = { "content-security-policy": "default-src 'none'; script-src 'nonce-abc'" };
const WITH_NONCE = pageWith(SCRIPT.replace("<script", '<script nonce="abc"'));

test.each([
  ["its own tag", OTHER_PAGES["/direct"], ["edited"]],
  ["a script", OTHER_PAGES["/by-script"], ["edited"]],
  ["a frame", pageWith("", '<iframe src="/direct" onload="window.ran = this.contentWindow.ran"></iframe>'), ["edited"]],
  ["an error page", { status: 500, body: pageWith(SCRIPT) }, ["a", "edited"]],
  [
    "a page with Link headers",
    { headers: { link: "</static/b.js>; rel=preload; as=script" }, body: pageWith(SCRIPT) },
    ["a", "edited"],
  ],
  [
    "a page that allows its own origin",
    { headers: { "content-security-policy": "default-src 'self'" }, body: pageWith(SCRIPT) },
    ["a", "edited"],
  ],
  ["a page that allows a nonce alone", { headers: NONCE_ONLY, body: WITH_NONCE }, ["a", "edited"]],
])("an edit shows when the source is next loaded by %s", async (_, route, expected) => {
  const { page, visit, edit } = await warm("dev", { routes: { "/other": route } });
  await edit("edited");
  expect(await visit("/other")).toEqual(expected);
  expect(page.messages.filter((text) => /Content Security Policy/.test(text))).toEqual([]);
});

test.each([
  ["a module", "b.js", '<script type="module" src="/static/b.js"></script>'],
  ["loaded with CORS", "b.js", '<script crossorigin src="/static/b.js"></script>'],
  ["loaded with credentials", "b.js", '<script crossorigin="use-credentials" src="/static/b.js"></script>'],
  ["preloaded", "b.js", '<link rel="preload" as="script" href="/static/b.js"><script src="/static/b.js"></script>'],
  ["loaded with a query and a fragment", "b.js", '<script src="/static/b.js?a=1,2;b=<c>#d"></script>'],
  ["oddly named", "b,é;'(1).js", SCRIPT],
])("an edit shows in a source that is %s", async (_, name, tags) => {
  const file = `www/static/${name}`;
  const files = { "rejuice.ini": INI.replace("  a.js\n  b.js", `  ${name}`), [file]: logs("b") };
  const { site, page, origin, visit } = await warm("dev", { files, routes: { "/": pageWith(tags) } });
  expect(await visit("/?again")).toEqual(["b"]);
  await page.goto(`${origin}/rejuice/index.html`);
  site.folder.write({ [file]: logs("edited") });
  expect(await visit("/")).toEqual(["edited"]);
});

test("an edit shows in a browser whose user has turned preloading off", async () => {
  const profile = scratch({ "Default/Preferences": JSON.stringify({ net: { network_prediction_options: 2 } }) });
  const { visit, edit } = await warm("open", { args: ["--profile", profile.dir] });
  await edit("edited");
  expect(await visit("/")).toEqual(["a", "edited"]);
});

test("with mode off, a page that answers a POST gets the edited source", async () => {
  const routes = { "/form": pageWith("", '<form method="post" action="/direct"><button>Send</button></form>') };
  const { site, page, visit } = await warm("dev", { routes });
  await visit("/form?rejuice=off");
  site.folder.write({ "www/static/b.js": logs("edited") });
  await Promise.all([page.waitForURL(/direct/), page.click("button")]);
  expect(await ran(page)).toEqual(["edited"]);
  expect(site.received("/direct")).toHaveLength(1);
});

test("a merged answer does not outlast its bundle's being switched off, or a new list of sources", async () => {
  const { site, page, origin, visit } = await warm("dev", { mode: "merged" });
  await page.goto(`${origin}/rejuice/index.html`);
  site.folder.write({ "rejuice.ini": INI.replace("  a.js\n  b.js", "  b.js\n  a.js") });
  expect(await visit("/")).toEqual(["b", "a"]);
  await page.goto(`${origin}/rejuice/index.html`);
  await page.getByRole("button", { name: "All off" }).click();
  await expect.poll(() => page.locator("input:checked[role=switch]").count()).toBe(0);
  expect(await visit("/")).toEqual(BUNDLE);
});

test("a removed worker's copies are not used again", async () => {
  const { site, page, origin, visit } = await warm("dev");
  await switchTo(page, origin, "remove", "/empty");
  site.folder.write({ "www/static/b.js": logs("edited") });
  expect(await visit("/direct")).toEqual(["edited"]);
  await switchTo(page, origin, "on", "/empty");
  expect(await visit("/")).toEqual(["a", "edited"]);
});

test("a site whose policy allows no prefetch has nothing cached, and so nothing to evict", async () => {
  const { page, visit } = await warm("dev", { headers: NONCE_ONLY, routes: { "/": WITH_NONCE } });
  const takeAsked = await watchWorker(page);
  expect(await visit("/?again")).toEqual(SOURCES);
  expect(await takeAsked()).toEqual(["/static/a.js", "/static/b.js"]);
});

test("a cached source whose tag loads nothing is not counted", async () => {
  const { page, visit } = await warm("dev", {
    routes: { "/old": pageWith(SCRIPT.replace("<script", "<script nomodule")) },
  });
  expect(await visit("/old")).toBeUndefined();
  await expect.poll(() => badgeText(page)).toContain("0 bundles, 0 sources");
});

test("more sources than the browser lists are all counted, and all replaced at once", async () => {
  const names = Array.from({ length: 300 }, (_, n) => `s${n}`);
  const files = (suffix) => Object.fromEntries(names.map((name) => [`www/static/${name}.js`, logs(name + suffix)]));
  const ini = INI.replace("  a.js\n  b.js", `  ${names.join(".js ")}.js`);
  const { site, page, visit, edit } = await warm("dev", { files: { ...files(""), "rejuice.ini": ini } });
  expect(await visit("/?again")).toEqual(names);
  await expect.poll(() => badgeText(page)).toContain("1 bundle, 300 sources");
  await edit("unused");
  site.folder.write(files("!"));
  expect(await visit("/")).toEqual(names.map((name) => `${name}!`));
});

// The fixture's server calls its files immutable, so the memory cache keeps whatever the worker leaves to the browser.
describe("the server's own copy is not used again", () => {
  test("for a source that a page loaded in mode off", async () => {
    const { folder, visit } = await switched({ routes: OTHER_PAGES });
    expect(await visit("/direct?rejuice=off")).toEqual(["b"]);
    folder.write({ "www/static/b.js": logs("edited") });
    expect(await visit("/?rejuice=on")).toEqual(["a", "edited"]);
  });

  test("for a file that has since become a source", async () => {
    const files = { "rejuice.ini": INI.replace("  b.js\n", "").replace("  b.css\n", "") };
    const direct = pageWith('<link rel="stylesheet" href="/static/b.css"><script src="/static/b.js"></script>');
    const { folder, page, visit } = await switched({ files, routes: { "/direct": direct } });
    expect(await visit("/direct")).toEqual(["b"]);
    folder.write({
      "rejuice.ini": INI,
      "www/static/b.js": logs("edited"),
      "www/static/b.css": "p { margin-top: 9px }",
    });
    await folder.ok("install", "--root", "www");
    expect([await visit("/"), await styleOf(page, "marginTop")]).toEqual([["a", "edited"], "9px"]);
  });

  test("for a bundle that has since been declared, and whose tag stays whole", async () => {
    const whole = pageWith(SCRIPT.replace("<script", '<script id="app"'));
    const files = { "rejuice.ini": INI.replace("app.min.js", "other.min.js") };
    const { site, page } = await warm("dev", { files, routes: { "/": whole } });
    expect(await ran(page)).toEqual(BUNDLE);
    site.folder.write({ "rejuice.ini": INI });
    await expect.poll(() => ranNow(page)).toEqual(SOURCES);
  });
});
