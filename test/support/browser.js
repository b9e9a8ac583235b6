import { chromium } from "playwright";
import { afterAll, expect, onTestFinished } from "vitest";
import { launchOptions } from "../../cli/browser/launch.ts";
import { installedSite } from "./fixture.js";

export const LAUNCH = {
  ...launchOptions({}),
  args: ["--ignore-certificate-errors", "--host-resolver-rules=MAP *.test 127.0.0.1"],
};

const browsers = new Map();
afterAll(() => Promise.all([...browsers.values()].map(async (browser) => (await browser).close())));

/**
 * A page in a profile of its own. `page.messages` has the console's warnings and errors, the worker's too.
 * Back loads a page anew, unless `backForwardCache` is set.
 */
export async function newPage({ backForwardCache = false, ...options } = {}) {
  const ignoreDefaultArgs = backForwardCache ? ["--disable-back-forward-cache"] : [];
  if (!browsers.has(backForwardCache))
    browsers.set(backForwardCache, chromium.launch({ ...LAUNCH, ignoreDefaultArgs }));
  const context = await (await browsers.get(backForwardCache)).newContext(options);
  onTestFinished(() => context.close());
  const messages = [];
  const note = (message) =>
    /warning|error/.test(message.type()) &&
    !message.location().url.endsWith("favicon.ico") &&
    messages.push(message.text());
  context.on("console", note).on("weberror", (fault) => messages.push(String(fault.error())));
  return Object.assign(await context.newPage(), { messages });
}

/** Discovery may be reloading the page at the same moment, which cancels a test's own reload. */
export function reload(page) {
  return expect.poll(() => page.reload().then(Boolean, () => false), { timeout: 60_000 }).toBe(true);
}

/** Goes through the switch page to `next`. */
export async function switchTo(page, base, flag, next = "/") {
  await page.goto(`${base}/rejuice/index.html?rejuice=${flag}&next=${encodeURIComponent(next)}`, {
    waitUntil: "commit",
  });
  await page.waitForURL(new URL(next, base).href);
}

/** The installed fixture site, and a page of it with the worker registered. */
export async function switched({ mode = "on", context, ...options } = {}) {
  const [site, page] = await Promise.all([installedSite(options), newPage(context)]);
  await switchTo(page, site.origin, mode);
  site.requests.length = 0;
  return { site, page, folder: site.folder, visit: (path) => page.goto(site.origin + path).then(() => ran(page)) };
}

export const ran = (page) => page.evaluate("window.ran");
/** For polling across a reload. */
export const ranNow = (page) => ran(page).catch(() => undefined);
export const styleOf = (page, property = "color", selector = "p") =>
  page.$eval(selector, (element, name) => getComputedStyle(element)[name], property);
export const assetPaths = (page) =>
  page.$$eval("script[src]:not([data-rejuice-ui]), link[rel=stylesheet]", (tags) =>
    tags.map((tag) => new URL(tag.src || tag.href).pathname),
  );
export const leftovers = (page) =>
  page.evaluate(async () => [
    (await navigator.serviceWorker.getRegistrations()).length,
    await indexedDB.databases(),
    await caches.keys(),
  ]);
export const NOTHING = [0, [], []];

/** The badge's parts, as the accessibility tree has them: its shadow root is closed to scripts. */
async function badgeNodes(page) {
  const session = await page.context().newCDPSession(page);
  const { nodes } = await session.send("Accessibility.getFullAXTree");
  const below = (node) =>
    node ? [node, ...(node.childIds ?? []).flatMap((id) => below(nodes.find(({ nodeId }) => nodeId === id)))] : [];
  return {
    session,
    nodes: below(nodes.find(({ role, name }) => role?.value === "complementary" && name?.value === "rejuice")),
  };
}

export async function badgeText(page) {
  const { session, nodes } = await badgeNodes(page);
  await session.detach();
  return nodes.flatMap(({ role, name }) => (role?.value === "StaticText" ? name.value : [])).join(" ");
}

/** What the colour of the badge's dot stands for. */
export async function badgeTone(page) {
  const { session, nodes } = await badgeNodes(page);
  await session.detach();
  return nodes.find(({ role }) => role?.value === "image")?.name.value;
}

export async function clickInBadge(page, label) {
  await expect.poll(() => badgeText(page)).toContain("Panel");
  const { session, nodes } = await badgeNodes(page);
  const { model } = await session.send("DOM.getBoxModel", {
    backendNodeId: nodes.find(({ name }) => name?.value === label).backendDOMNodeId,
  });
  await page.mouse.click((model.border[0] + model.border[4]) / 2, (model.border[1] + model.border[5]) / 2);
}

/** One field of each page's record, as stored. A browser waits for the worker's late write, but `stopWorker` does not. */
export const storedOfPages = (page, field) =>
  page.evaluate(
    (name) =>
      new Promise((done) => {
        indexedDB.open("rejuice").onsuccess = ({ target: { result: database } }) => {
          database.transaction("state").objectStore("state").getAll().onsuccess = ({ target: { result } }) =>
            done(result.flatMap((record) => record?.[name] ?? []));
          database.close();
        };
      }),
    field,
  );

export async function stopWorker(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("ServiceWorker.enable");
  await session.send("ServiceWorker.stopAllWorkers");
  await session.detach();
}

export const addScript = (page, properties) =>
  page.evaluate(
    (values) =>
      new Promise((done) =>
        document.head.append(
          Object.assign(document.createElement("script"), values, {
            onload: () => done("load"),
            onerror: () => done("error"),
          }),
        ),
      ),
    properties,
  );

/** Polls an expression, across reloads. */
export const eventually = (page, expression) =>
  expect.poll(() => page.evaluate(expression).catch(() => {}), { timeout: 60_000 });

/** The texts of the sources that DevTools has by the maps inside the page's scripts. */
export async function mappedSources(page) {
  const [session, maps] = [await page.context().newCDPSession(page), []];
  session.on(
    "Debugger.scriptParsed",
    ({ sourceMapURL }) => sourceMapURL?.startsWith("data:") && maps.push(sourceMapURL),
  );
  await session.send("Debugger.enable");
  await session.detach();
  return (await Promise.all(maps.map(async (url) => (await (await fetch(url)).json()).sourcesContent))).flat();
}
