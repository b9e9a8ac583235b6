import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright";
import { launchOptions } from "../../cli/browser/launch.ts";
import { freeBrowser, REPORTER } from "./free-browser.js";
import { BIN, folderWith, race, row } from "./measure.js";

const range = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const source = (n) =>
  `window.ran = (window.ran || 0) + 1;\n${range(40, (k) => `function f${n}_${k}(value) { return value + ${k}; }\n`).join("")}`;
const scripts = (names) => names.map((name) => `<script src="/static/${name}.js"></script>`).join("");
const pageOf = (head) =>
  `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">${head}<body>${range(10, (n) => `<img src="/static/${n}.svg">`).join("")}${"<p>Some <b>text</b></p>".repeat(500)}${REPORTER}</body>`;

const FILES = {
  "rejuice.ini": `[main]\nurl_prefix = /static\nfilepath = static\napp.min.js = ${range(100, (n) => `${n}.js`).join(" ")}\napp.min.css = app.css`,
  ...Object.fromEntries(range(100, (n) => [`static/${n}.js`, source(n)])),
  ...Object.fromEntries(
    range(10, (n) => [`static/${n}.svg`, '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>']),
  ),
  "static/app.css": "p { top: 0px }",
  "tags.html": pageOf(scripts(range(100, String))),
  "bundle.html": pageOf(scripts(["app.min"])),
  "plain.html": pageOf(scripts(range(5, (n) => `plain${n}`))),
  ...Object.fromEntries(range(5, (n) => [`static/plain${n}.js`, source(n)])),
  // The least that a worker can do: it hands on each page's preload and declines all else.
  "bare-sw.js": `onactivate = (event) => event.waitUntil(registration.navigationPreload.enable());
    onfetch = (event) => { if (event.request.mode === "navigate") event.respondWith(event.preloadResponse); };`,
  "bare.html": `<script>navigator.serviceWorker.register("/bare-sw.js"); navigator.serviceWorker.ready.then(() => location.replace("plain.html" + location.search))</script>`,
  "styled.html": pageOf('<link rel="stylesheet" href="/static/app.min.css">'),
};

// The demo's server, in a process of its own. It sends ETags and max-age=0, so every file is revalidated.
const SERVER =
  'import("./demo/server.mjs").then(async ({ serveFolders }) => console.log("http://127.0.0.1:" + (await serveFolders({ "/": process.argv[1] })).address().port))';

async function start(args, cwd) {
  const child = spawn(process.execPath, args, { cwd, stdio: ["ignore", "pipe", "inherit"] });
  process.on("exit", () => child.kill());
  const [origin] = /http:\/\/[\d.:]+/.exec(await once(child.stdout, "data"));
  child.stdout.resume().unref();
  child.unref();
  return origin;
}

export async function benchPages() {
  const dir = folderWith(FILES);
  for (const args of [["build"], ["install", "--root", "."]])
    execFileSync(process.execPath, [BIN, ...args], { cwd: dir });
  const site = await start(["-e", SERVER, dir]);
  const dev = await start([BIN, "dev", "--proxy", site, "--port", "0"], dir);
  const [none, on, off, devOn, devMerged] = [
    await freeBrowser(site),
    await freeBrowser(site, "on"),
    await freeBrowser(site, "on", "off"),
    await freeBrowser(dev, "on"),
    await freeBrowser(dev, "merged"),
  ];

  const bare = await freeBrowser(site);
  await bare.load("bare", 5)();

  const many = await race(
    {
      tags: none.load("tags", 100),
      bare: bare.load("tags", 100),
      install: on.load("bundle", 100),
      dev: devOn.load("bundle", 100),
      merged: devMerged.load("bundle", 100),
    },
    11,
  );
  const tags = { beside: "the server's own tags", theirs: many.tags };
  row("floor: those tags under a worker that does nothing", many.bare, tags);
  row("load 100 sources, `install`", many.install, { ...tags, atMost: 1.3 });
  row("load 100 sources, `dev`", many.dev, { ...tags, atMost: 1 });
  row("load 100 sources, `dev`, merged", many.merged, { ...tags, atMost: 0.3 });

  const idle = await race(
    {
      plain: none.load("plain", 5),
      bare: bare.load("plain", 5),
      on: on.load("plain", 5),
      bundle: none.load("bundle", 100),
      off: off.load("bundle", 100),
    },
    21,
  );
  row("floor: a page with no bundle under that worker", idle.bare, { beside: "no worker", theirs: idle.plain });
  row("load a page with no bundle", idle.on, { beside: "no worker", theirs: idle.plain, atMost: 1.1 });
  row("load a page with a bundle, off", idle.off, { beside: "no worker", theirs: idle.bundle, atMost: 1.1 });

  for (const browser of [none, bare, on, off, devOn, devMerged]) await browser.close();

  // These two need a debugger, to stop the worker and to watch the page.
  const browser = await chromium.launch(launchOptions({}));
  const page = await browser.newPage();
  async function switchOn(origin) {
    await page.goto(`${origin}/rejuice/index.html?rejuice=on`);
    await page.locator('#status[data-mode="on"]').waitFor();
  }
  async function loadPlain() {
    await pause(150);
    await page.goto(`${site}/plain.html`);
    return page.evaluate(() => performance.getEntriesByType("navigation")[0].loadEventStart);
  }
  await switchOn(site);
  const session = await page.context().newCDPSession(page);
  await session.send("ServiceWorker.enable");
  const cold = await race(
    { warm: loadPlain, cold: () => session.send("ServiceWorker.stopAllWorkers").then(loadPlain) },
    9,
  );
  row("load a page with no bundle, worker stopped", cold.cold, { beside: "worker running", theirs: cold.warm });
  const worker = readFileSync(join(dir, "rejuice-sw.js"));
  row("the worker's size", worker.length / 1000, { unit: "kB" });
  row("the same, gzipped", gzipSync(worker).length / 1000, { unit: "kB" });

  await switchOn(dev);
  await page.goto(`${dev}/styled.html`);
  let top = 0;
  async function restyle() {
    await pause(150);
    const seen = page.evaluate(
      (value) =>
        new Promise((done) => {
          const timer = setInterval(
            () => getComputedStyle(document.querySelector("p")).top === value && done(Date.now(), clearInterval(timer)),
            1,
          );
        }),
      `${++top}px`,
    );
    const saved = Date.now();
    writeFileSync(join(dir, "static/app.css"), `p { top: ${top}px }`);
    return (await seen) - saved;
  }
  row("from saving a stylesheet to the restyled page, `dev`", (await race({ restyle }, 11)).restyle);
  await browser.close();
}
