import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright";
import { launchOptions } from "../../cli/browser/launch.ts";
import { byOpen, freeBrowser } from "./free-browser.js";
import { race, row } from "./measure.js";
import { source, startDev, startSite } from "./site.js";

const TAGS = "the server's own tags";

export async function benchPages() {
  const site = await startSite();
  await benchLive(site);
  await benchInstalled(site);
  await benchWithDebugger(site);
}

export async function underControl({ origin }, name) {
  const browser = await freeBrowser(origin);
  await browser.load(`/${name}.html`, 5)();
  return browser;
}

async function benchLive(site) {
  // A save reloads every page of its folder, so each way in has a copy of its own.
  const [forDev, forOpen] = [await startSite(), await startSite()];
  const browsers = {
    none: await freeBrowser(site.origin),
    dev: await freeBrowser(await startDev(forDev), { flags: ["on"] }),
    open: await freeBrowser(forOpen.origin, { launch: byOpen(forOpen.dir) }),
    merged: await freeBrowser(await startDev(site), { flags: ["merged"] }),
  };
  const { none, dev, open, merged } = browsers;
  const tags = none.load("/tags.html", 100);
  const loads = Object.entries(browsers).map(([name, browser]) => [name, browser.load("/bundle.html", 100)]);
  const warm = await race({ tags, ...Object.fromEntries(loads) }, 21);
  const beside = { beside: TAGS, theirs: warm.tags };
  row("100 sources under `dev`", warm.dev, beside);
  row("100 sources under `open`", warm.open, beside);
  row("100 sources under `dev`, merged", warm.merged, beside);
  row("control: their minified bundle, with no worker", warm.none, beside);

  let edits = 0;
  const saving =
    ({ dir }) =>
    () => {
      writeFileSync(join(dir, "static/50.js"), `${source(50)}window.ran += ${++edits};\n`);
      return 100 + edits;
    };
  const edited = await race(
    { tags, dev: () => dev.reloadBy(saving(forDev)), open: () => open.reloadBy(saving(forOpen)) },
    21,
  );
  row("100 sources under `dev`, just after one was edited", edited.dev, { beside: TAGS, theirs: edited.tags });
  row("100 sources under `open`, just after one was edited", edited.open, { beside: TAGS, theirs: edited.tags });

  await dev.reloadBy(() => {
    for (let n = 0; n < 100; n++) writeFileSync(join(forDev.dir, `static/${n}.js`), `${source(n)}// Edited.\n`);
    return 100;
  });
  const all = await race({ tags, dev: dev.load("/bundle.html", 100) }, 11);
  row("100 sources under `dev`, in the minutes after all were edited", all.dev, { beside: TAGS, theirs: all.tags });
  for (const browser of [none, dev, open, merged]) await browser.close();
}

async function benchInstalled(site) {
  const [none, on, off, idle, relay, check] = [
    await freeBrowser(site.origin),
    await freeBrowser(site.origin, { flags: ["on"] }),
    await freeBrowser(site.origin, { flags: ["on", "off"] }),
    await underControl(site, "idle"),
    await underControl(site, "relay"),
    await underControl(site, "check"),
  ];
  const many = await race(
    {
      tags: none.load("/tags.html", 100),
      install: on.load("/bundle.html", 100),
      idle: idle.load("/tags.html", 100),
      relay: relay.load("/tags.html", 100),
      check: check.load("/tags.html", 100),
    },
    15,
  );
  const tags = { beside: TAGS, theirs: many.tags };
  row("100 sources under `install`", many.install, tags);
  row("control: those tags under the relaying worker", many.relay, tags);
  row("control: those tags under the idle worker", many.idle, tags);
  row("control: those tags under the checking worker", many.check, tags);

  const few = await race(
    {
      plain: none.load("/plain.html", 5),
      plainIdle: idle.load("/plain.html", 5),
      plainOn: on.load("/plain.html", 5),
      plainCheck: check.load("/plain.html", 5),
      bundleIdle: idle.load("/bundle.html", 100),
      bundleOff: off.load("/bundle.html", 100),
    },
    31,
  );
  const beside = "the idle worker";
  row("a page with no bundle", few.plainOn, { beside, theirs: few.plainIdle });
  row("a page with a bundle, off", few.bundleOff, { beside, theirs: few.bundleIdle });
  row("control: a page with no bundle under the checking worker", few.plainCheck, { beside, theirs: few.plainIdle });
  row("control: a page with no bundle under the idle worker", few.plainIdle, {
    beside: "no worker",
    theirs: few.plain,
  });
  for (const browser of [none, on, off, idle, relay, check]) await browser.close();
}

/** These rows need a debugger, to stop the worker and to watch the page. */
async function benchWithDebugger(site) {
  const browser = await chromium.launch(launchOptions({}));
  const page = await browser.newPage();
  async function switchOn(origin) {
    await page.goto(`${origin}/rejuice/index.html?rejuice=on`);
    await page.locator('#status[data-mode="on"]').waitFor();
  }
  async function loadPlain() {
    await pause(150);
    await page.goto(`${site.origin}/plain.html`);
    return page.evaluate(() => performance.getEntriesByType("navigation")[0].loadEventStart);
  }
  await switchOn(site.origin);
  const session = await page.context().newCDPSession(page);
  await session.send("ServiceWorker.enable");
  const cold = await race(
    { warm: loadPlain, cold: () => session.send("ServiceWorker.stopAllWorkers").then(loadPlain) },
    9,
  );
  row("a page with no bundle, worker stopped", cold.cold, { beside: "worker running", theirs: cold.warm });
  const worker = readFileSync(join(site.dir, "rejuice-sw.js"));
  row("the worker's size", worker.length / 1000, { unit: "kB" });
  row("the same, gzipped", gzipSync(worker).length / 1000, { unit: "kB" });

  const dev = await startDev(site);
  await switchOn(dev);
  await page.goto(`${dev}/styled.html`);
  const restyle = restyling(page, (value) => writeFileSync(join(site.dir, "static/app.css"), `p { top: ${value} }`));
  row("from saving a stylesheet to the restyled page, `dev`", (await race({ restyle }, 11)).restyle);
  await browser.close();
}

/** Gives a function that times one `save` of a new value for the `top` of a paragraph, until the page has that value. */
export function restyling(page, save) {
  let top = 0;
  return async () => {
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
    save(`${top}px`);
    return (await seen) - saved;
  };
}
