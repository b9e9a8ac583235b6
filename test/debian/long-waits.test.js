// With no debugger attached, browsers end a worker's work after minutes of real time.
// The waits run side by side, so they are one test.
import { existsSync, readFileSync, statSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { expect, test } from "vitest";
import { firefox } from "../support/engines.js";
import { installedSite, pageWith, SCRIPT } from "../support/fixture.js";
import { startPlainBrowser } from "../support/open.js";
import { PROJECT, scratch } from "../support/scratch.js";

const MINUTE = 60_000;
const PATIENTLY = { timeout: 9 * MINUTE, interval: 500 };
const TELL = '<script>fetch("/told?" + ran + "&" + document.querySelectorAll("[src$=\'/a.js\']").length)</script>';
const FORM = '<form method="post" action="/held"><input name="a" value="1"></form>';
const SUBMIT = "<script>onload = () => document.forms[0].submit()</script>";
const switchPath = (flag) => `/rejuice/index.html?rejuice=${flag}&next=/start`;
const seen = (site, path) => site.received(path).map(({ method, body }) => `${method} ${body}`.trim());

/** The server answers /held as if from a breakpoint. Gives its requests, and what the page made of the answer. */
async function held(start, duration, open) {
  const site = await installedSite({
    files: { "www/htmx.js": readFileSync(`${PROJECT}/node_modules/htmx2/dist/htmx.js`) },
    routes: { "/start": pageWith("", start), "/held": () => pause(duration, SCRIPT + TELL), "/told": "" },
  });
  await open(site.origin + switchPath("on"));
  await expect.poll(() => site.received("/told").length, PATIENTLY).toBe(1);
  return [seen(site, "/held"), site.received("/told")[0].url];
}

/** Chromium cancels a preload after five minutes, whatever the worker does. It must not then ask again. */
async function heldGet() {
  const tell = "<script>onload = () => fetch('/told?' + frames[0].document.body.textContent.slice(0, 36))</script>";
  const site = await installedSite({
    routes: { "/start": `<iframe src="/held"></iframe>${tell}`, "/held": () => pause(6 * MINUTE, "late"), "/told": "" },
  });
  startPlainBrowser(site.origin + switchPath("on"));
  await expect.poll(() => site.received("/told").length, PATIENTLY).toBe(1);
  return [seen(site, "/held"), decodeURI(site.received("/told")[0].url)];
}

/** An 80-second download. Gives the requests for it, and the size of the saved file. */
async function download(page, folder, mode, method) {
  const name = `${mode}-${method}.zip`;
  let hasEnded = false;
  async function trickle(_, response) {
    response.writeHead(200, {
      "content-type": "application/zip",
      "content-disposition": `attachment; filename=${name}`,
    });
    for (let second = 0; second < 80; second++) await pause(1000, response.write(Buffer.alloc(1000)));
    response.end();
    hasEnded = true;
  }
  const start = `${FORM.replace("post", method)}${SUBMIT}`;
  const site = await installedSite({ routes: { "/start": start, "/held": trickle } });
  await page.goto(`${site.origin}/rejuice/index.html?rejuice=on`);
  await page.waitForSelector("#status[data-mode=on]", { timeout: MINUTE });
  await page.evaluate(`void setTimeout(() => location.assign("/start?rejuice=${mode}"))`);
  await expect.poll(() => hasEnded, PATIENTLY).toBe(true);
  const file = folder.path(name);
  await expect.poll(() => existsSync(file) && statSync(file).size, { timeout: MINUTE, message: name }).toBe(80_000);
  return seen(site, "/held");
}

async function inFirefox() {
  const folder = scratch();
  const first = await firefox({ "browser.download.dir": folder.dir, "browser.download.folderList": 2 });
  const tabs = [first];
  while (tabs.length < 4) tabs.push(await first.browser().newPage());
  const open = (url) => tabs[3].evaluate(`void setTimeout(() => location.assign(${JSON.stringify(url)}))`);
  const [on, off, posted, form] = await Promise.all([
    download(tabs[0], folder, "on", "get"),
    download(tabs[1], folder, "off", "get"),
    download(tabs[2], folder, "on", "post"),
    held(FORM + SUBMIT, 100_000, open),
  ]);
  await first.browser().close();
  return { on, off, posted, form };
}

test(
  "a request that the server holds for minutes arrives once, and a long download completes",
  async () => {
    const htmx = '<script src="/htmx.js"></script><div hx-post="/held" hx-vals=\'{"a":1}\' hx-trigger="load"></div>';
    const waits = {
      form: held(FORM + SUBMIT, 6 * MINUTE, startPlainBrowser),
      htmx: held(htmx + SCRIPT.replace("app.min", "b"), 6 * MINUTE, startPlainBrowser),
      get: heldGet(),
      firefox: inFirefox(),
    };
    const results = await Promise.all(
      Object.entries(waits).map(async ([name, result]) => [name, await result.catch(String)]),
    );
    expect(Object.fromEntries(results)).toEqual({
      form: [["POST a=1"], "/told?a,b&1"],
      // htmx runs a fragment's inline script before those that it has to fetch.
      htmx: [["POST a=1"], expect.stringMatching(/^\/told\?b.*&1$/)],
      get: [["GET"], "/told?rejuice: the browser stopped waiting"],
      firefox: { on: ["GET"], off: ["GET"], posted: ["POST a=1"], form: [["POST a=1"], "/told?a,b&1"] },
    });
  },
  12 * MINUTE,
);
