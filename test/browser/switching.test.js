import { describe, expect, test } from "vitest";
import {
  badgeText,
  clickInBadge,
  leftovers,
  NOTHING,
  newPage,
  ran,
  ranNow,
  stopWorker,
  switched,
  switchTo,
} from "../support/browser.js";
import { BUNDLE, FILES, installedSite, PAGE, pageWith, SCRIPT, SOURCES } from "../support/fixture.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const ON = "/rejuice/index.html?rejuice=on&next=/";
const notice = (page) => page.locator("#notice:visible").innerText();

test("once the switch page has loaded, the next page is switched", async () => {
  const [site, page] = await Promise.all([installedSite(), newPage()]);
  await page.goto(`${site.origin}/rejuice/index.html?rejuice=on`);
  await page.goto(site.origin);
  expect(await ran(page)).toEqual(SOURCES);
});

test("a switch page that goes on to another never loads, so a test cannot race it there", async () => {
  const [site, page] = await Promise.all([installedSite(), newPage()]);
  const loaded = [];
  page.on("load", () => loaded.push(page.url()));
  await page.goto(site.origin + ON);
  expect([loaded, await ran(page)]).toEqual([[`${site.origin}/`], SOURCES]);
});

describe("while the browser has put off its check for a new worker", () => {
  /** Registers the worker of `scope`. The next switch page runs only once a check of that worker has been asked for. */
  async function withCheckPending(scope) {
    const files = { "www/shop/index.html": PAGE };
    const [site, page] = await Promise.all([installedSite({ files, routes: { "/shop/": PAGE } }), newPage()]);
    await site.folder.ok("install", "--root", "www/shop");
    await switchTo(page, site.origin + scope.slice(0, -1), "merged", scope);
    await page.route("**/panel.js*", async (route) => {
      await page.evaluate(async (path) => void (await navigator.serviceWorker.getRegistration(path)).update(), scope);
      await route.continue();
    });
    return { site, page };
  }

  test("the switch page switches, and does not load before that", async () => {
    const { site, page } = await withCheckPending("/");
    const loaded = [];
    page.on("load", () => loaded.push(page.url()));
    await page.goto(site.origin + ON);
    expect([loaded, await ran(page)]).toEqual([[`${site.origin}/`], SOURCES]);
  });

  test("the switch page replaces the worker of a folder below", async () => {
    const { site, page } = await withCheckPending("/shop/");
    await switchTo(page, site.origin, "on", "/shop/");
    expect(await page.evaluate("navigator.serviceWorker.controller.scriptURL")).toBe(`${site.origin}/rejuice-sw.js`);
  });

  test("the switch page removes the worker", async () => {
    const { site, page } = await withCheckPending("/");
    await switchTo(page, site.origin, "remove");
    expect([await ran(page), await leftovers(page)]).toEqual([BUNDLE, NOTHING]);
  });
});

test("the flag holds for all tabs, and leaves other parameters and the fragment as they were", async () => {
  const { site, page } = await switched({ mode: "merged" });
  const tab = await page.context().newPage();
  for (const [flag, expected] of [
    ["toggle", BUNDLE],
    ["toggle", SOURCES],
    ["off", BUNDLE],
    ["on", SOURCES],
  ]) {
    await page.goto("about:blank");
    await page.goto(`${site.origin}/?a=%20+b&rejuice=${flag}&c#part`);
    await tab.goto(site.origin);
    expect([page.url(), await ran(page), await ran(tab)]).toEqual([
      `${site.origin}/?a=%20+b&c#part`,
      expected,
      expected,
    ]);
  }
});

test("after remove, a tab that stayed open does not bring the storage back", async () => {
  const { site, page } = await switched();
  const tab = await page.context().newPage();
  await switchTo(tab, site.origin, "remove");
  await stopWorker(tab);
  await page.evaluate(() => fetch("/", { headers: { "hx-request": "true" } }));
  expect(await leftovers(tab)).toEqual(NOTHING);
  await switchTo(tab, site.origin, "on");
  expect(await ran(tab)).toEqual(SOURCES);
});

test("register.js makes the flag work on a first visit, and does nothing without it", async () => {
  const site = await installedSite({
    routes: { "/": pageWith(`<script src="/rejuice/register.js"></script>${SCRIPT}`) },
  });
  const page = await newPage();
  await page.goto(site.origin);
  expect([await ran(page), await leftovers(page)]).toEqual([BUNDLE, NOTHING]);
  await page.goto(`${site.origin}/?x=1&rejuice=on#f`, { waitUntil: "commit" });
  await expect.poll(() => ranNow(page)).toEqual(SOURCES);
  expect(page.url()).toBe(`${site.origin}/?x=1#f`);
});

test("a flag inside next cannot make a loop", async () => {
  const site = await installedSite();
  const page = await newPage();
  await page.goto(
    `${site.origin}/rejuice/index.html?rejuice=toggle&next=${encodeURIComponent("/rejuice/index.html?rejuice=toggle")}`,
    { waitUntil: "commit" },
  );
  await page.locator('#status[data-mode="on"]').waitFor();
  expect(site.received("/rejuice/index.html")).toHaveLength(2);
});

test("the switch page works under default-src 'self' and Trusted Types", async () => {
  const { page } = await switched({
    headers: { "content-security-policy": "default-src 'self'; require-trusted-types-for 'script'" },
  });
  await expect.poll(() => badgeText(page)).toContain("rejuice on");
  expect([await ran(page), page.messages]).toEqual([SOURCES, []]);
});

test("a new worker takes over at once and keeps the state", async () => {
  const { folder, page, visit } = await switched({ mode: "merged" });
  folder.write({ "www/rejuice-sw.js": `${folder.read("www/rejuice-sw.js")};self.isNew = true;` });
  const started = page.context().waitForEvent("serviceworker");
  await page.evaluate(async () => {
    const changed = new Promise((done) => navigator.serviceWorker.addEventListener("controllerchange", done));
    await (await navigator.serviceWorker.ready).update();
    await changed;
  });
  expect(await (await started).evaluate("self.isNew")).toBe(true);
  expect(await visit("/")).toEqual(SOURCES);
  await expect.poll(() => badgeText(page)).toContain("rejuice merged");
});

test("the stored state of release 0.1 opens", async () => {
  const { page, visit } = await switched();
  await stopWorker(page);
  await page.evaluate(
    () =>
      new Promise((done) => {
        indexedDB.open("rejuice").onsuccess = ({ target: { result } }) => {
          const write = result.transaction("state", "readwrite");
          write
            .objectStore("state")
            .put({ mode: "merged", disabled: ["/static/app.min.css"], badge: true }, "settings");
          write.oncomplete = done;
        };
      }),
  );
  await stopWorker(page);
  await visit("/");
  await expect.poll(() => badgeText(page)).toContain("rejuice merged 1 of 2 bundles");
});

describe("scope", () => {
  async function installedInStatic(headers, ...args) {
    const folder = scratch(FILES);
    await folder.ok("install", "--root", "www/static", ...args);
    const [site, page] = await Promise.all([
      startSite({ root: folder.path("www"), routes: { "/": PAGE }, headers }),
      newPage(),
    ]);
    await page.goto(`${site.origin}/static${ON}`, { waitUntil: "commit" });
    return page;
  }

  test("--scope widens it where the server allows", async () => {
    const page = await installedInStatic({ "service-worker-allowed": "/" }, "--scope", "/");
    await expect.poll(() => ranNow(page)).toEqual(SOURCES);
  });

  test.each([[[]], [["--scope", "/"]]])("too narrow, with %j", async (args) => {
    expect(await notice(await installedInStatic({}, ...args))).toMatch(
      /too narrow.*Service-Worker-Allowed: \/.*rejuice dev/s,
    );
  });
});

describe("when it cannot register, the page says why", () => {
  const csp = (policy) => ({ headers: { "content-security-policy": policy } });
  test.each([
    [
      "a missing worker",
      { routes: { "/rejuice-sw.js": { status: 404 } } },
      /rejuice-sw.js is missing.*404.*rejuice install/s,
    ],
    ["a wrong type", { routes: { "/rejuice-sw.js": "<html>" } }, /wrong type, "text\/html".*text\/javascript/s],
    ["a missing manifest", { routes: { "/rejuice/manifest.json": { status: 404 } } }, /manifest.json is missing/],
    ["worker-src", csp("worker-src 'none'"), /Content-Security-Policy.*worker-src/s],
    ["connect-src", csp("connect-src 'none'"), /Content-Security-Policy.*connect-src/s],
    [
      "trusted-types",
      csp("require-trusted-types-for 'script'; trusted-types other"),
      /Content-Security-Policy.*"rejuice" to trusted-types/s,
    ],
  ])("%s", async (_, options, words) => {
    const [site, page] = await Promise.all([installedSite(options), newPage()]);
    await page.goto(site.origin + ON);
    expect(await notice(page)).toMatch(words);
    expect([await leftovers(page), site.received("/rejuice/index.html").length]).toEqual([NOTHING, 1]);
  });

  test("script-src", async () => {
    const [site, page] = await Promise.all([installedSite(csp("script-src 'nonce-x'")), newPage()]);
    await page.goto(site.origin + ON);
    expect(await page.innerText("main")).toContain("Content-Security-Policy");
  });

  test("an insecure origin", async () => {
    const [site, page] = await Promise.all([installedSite(), newPage()]);
    await page.goto(`http://shop.test:${site.port}${ON}`);
    expect(await notice(page)).toMatch(/not a secure origin.*localhost/s);
  });

  test("next on another origin, which stays text", async () => {
    const [site, page] = await Promise.all([installedSite(), newPage()]);
    for (const next of [
      `//other.test:${site.port}/<b>`,
      "javascript:alert(1)",
      `/\\other.test:${site.port}`,
      `blob:${site.origin}/x`,
    ]) {
      await page.goto(`${site.origin}/rejuice/index.html?rejuice=on&next=${encodeURIComponent(next)}`);
      expect(await notice(page)).toContain(`"${next}" is not a page of this site`);
    }
  });
});

test("a site's own worker is replaced only after asking, and remove leaves it alone", async () => {
  const [site, page] = await Promise.all([installedSite({ files: { "www/own.js": "" } }), newPage()]);
  const workers = () =>
    page.evaluate(async () =>
      (await navigator.serviceWorker.getRegistrations()).map(({ active }) => new URL(active.scriptURL).pathname),
    );
  await page.goto(site.origin);
  await page.evaluate(() =>
    navigator.serviceWorker
      .register("/own.js")
      .then(() => navigator.serviceWorker.ready)
      .then(() => {}),
  );
  await switchTo(page, site.origin, "remove");
  for (const [choice, expected, worker] of [
    ["Keep it", BUNDLE, "/own.js"],
    ["Replace it", SOURCES, "/rejuice-sw.js"],
  ]) {
    await page.goto(site.origin + ON);
    expect(await notice(page)).toContain("/own.js");
    await page.getByRole("button", { name: choice }).click();
    await page.waitForURL(`${site.origin}/`);
    expect([await ran(page), await workers()]).toEqual([expected, [worker]]);
  }
});

describe("the badge", () => {
  test("shows the mode, counts and failed sources, and is the only element added", async () => {
    const { page, folder, visit } = await switched();
    await expect.poll(() => badgeText(page)).toContain("rejuice on 2 bundles, 4 sources");
    expect(
      await page.$$eval("[data-rejuice-ui]", (all) => all.map((element) => [element.localName, element.shadowRoot])),
    ).toEqual([["rejuice-badge", null]]);
    expect(await page.$eval("body", (body) => body.innerHTML)).toBe("<p>text</p>");
    folder.remove("www/static/b.js");
    await visit("/");
    await expect.poll(() => badgeText(page)).toContain("/static/b.js failed to load: the server answered 404.");
  });

  test("leads to off and the panel, and stays hidden until the panel brings it back", async () => {
    const { site, page, visit } = await switched();
    await clickInBadge(page, "Off");
    await expect.poll(() => ranNow(page)).toEqual(BUNDLE);
    await visit("/?rejuice=on");
    await clickInBadge(page, "Hide the badge");
    await expect.poll(() => badgeText(page)).toBe("");
    await page.goto(`${site.origin}/rejuice/index.html`);
    await page.locator("#badge:visible:not(:checked)").waitFor();
    expect(await (await page.goto(site.origin)).text()).not.toContain("badge");
    await page.goto(`${site.origin}/rejuice/index.html`);
    await page.getByLabel("Badge").check();
    await expect.poll(async () => (await page.goto(site.origin)).text()).toContain("badge");
    await clickInBadge(page, "Panel");
    await page.waitForURL(`${site.origin}/rejuice/index.html`);
  });
});
