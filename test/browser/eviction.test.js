// What is in Chromium's memory cache never outlasts an edit or a change of mode.
import { describe, expect, test } from "vitest";
import {
  addScript,
  badgeText,
  badgeTone,
  newPage,
  ran,
  ranNow,
  styleOf,
  switched,
  switchTo,
} from "../support/browser.js";
import { BUNDLE, INI, logs, pageWith, SCRIPT, SOURCES } from "../support/fixture.js";
import { freshnessJourney, OTHER_PAGES } from "../support/freshness.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { NONCE_ONLY, WITH_NONCE, warm, workerOf } from "../support/warm.js";

test("no stale source runs in Chromium", async () => freshnessJourney(await newPage()));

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

test("an edit shows on a page that Back loads anew", async () => {
  // A page with an unload handler is left out of the back/forward cache.
  const unloading = pageWith(`${SCRIPT}<script>onunload = () => {}; sessionStorage.all += window.ran</script>`);
  const { page, edit } = await warm("dev", { headers: { "cache-control": "no-store" }, routes: { "/": unloading } });
  for (const name of ["first", "second"]) {
    await edit(name);
    await page.evaluate('sessionStorage.all = ""');
    await page.goBack({ waitUntil: "commit" });
    await expect.poll(() => page.evaluate("sessionStorage.all").catch(() => {})).toBe(`a,${name}`);
  }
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

  /** The bundle is in the memory cache, and has then been declared and split. */
  async function declaredAndSplit() {
    const files = { "rejuice.ini": INI.replace("app.min.js", "other.min.js") };
    const { site, page, origin, visit } = await warm("dev", { files });
    await page.goto(`${origin}/rejuice/index.html`);
    site.folder.write({ "rejuice.ini": INI });
    // No page asks for it, so none is sent a prefetch.
    expect((await page.goto(`${origin}/`)).headers().link).toBeUndefined();
    return { page, visit };
  }

  test("for a bundle that was split until the mode became merged", async () => {
    const { visit } = await declaredAndSplit();
    expect(await visit("/?rejuice=merged")).toEqual(SOURCES);
  });

  test("for such a bundle, once a script has loaded it and the badge has said so", async () => {
    const { page, visit } = await declaredAndSplit();
    const loadBundle = () => visit("/empty").then(() => addScript(page, { src: "/static/app.min.js" }));
    await loadBundle();
    await expect.poll(() => badgeText(page)).toContain("the browser loaded it without asking the worker");
    await loadBundle();
    expect(await ran(page)).toEqual(SOURCES);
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
