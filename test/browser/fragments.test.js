import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ran, stopWorker, switched } from "../support/browser.js";
import { BUNDLE, pageWith, SCRIPT, SOURCES } from "../support/fixture.js";
import { PROJECT } from "../support/scratch.js";

const library = (...paths) => ({
  "www/library.js": paths.map((path) => readFileSync(`${PROJECT}/node_modules/${path}`, "utf8")).join(";\n"),
});
const HEAD = `<script src="/library.js"></script>${SCRIPT}`;
const TURBO = library("@hotwired/turbo/dist/turbo.es2017-umd.js");
const LINKS =
  '<a id="link" href="/two">two</a><form method="post" action="/save"><button name="x" value="1">save</button></form>';
const routes = (body = LINKS) => ({
  "/one": pageWith(HEAD, body),
  "/two": pageWith(HEAD, `<h1>two</h1>${body}`),
  "/save": { status: 303, headers: { location: "/saved" } },
  "/saved": pageWith(HEAD, "<h2>saved</h2>"),
});

test("Turbo follows links and redirects with no source run twice, and each request sent once", async () => {
  const { site, page, visit } = await switched({ files: TURBO, routes: routes() });
  await visit("/one");
  await page.evaluate("window.samePage = true");
  await page.click("#link");
  await page.waitForSelector("h1");
  await stopWorker(page);
  await page.click("button");
  await page.waitForSelector("h2");
  expect([await ran(page), await page.evaluate("samePage"), page.url()]).toEqual([
    SOURCES,
    true,
    `${site.origin}/saved`,
  ]);
  expect([
    site.received("/save").map(({ body }) => String(body)),
    site.received("/saved").length,
    page.messages,
  ]).toEqual([["x=1"], 1, []]);
});

test.each([
  ["on", "off", SOURCES],
  ["off", "on", BUNDLE],
])("a page loaded %s stays so for Turbo when another tab switches %s", async (first, second, expected) => {
  const { site, page, visit } = await switched({ files: TURBO, routes: routes() });
  await visit(`/one?rejuice=${first}`);
  await (await page.context().newPage()).goto(`${site.origin}/?rejuice=${second}`);
  await page.click("#link");
  await page.waitForSelector("h1");
  expect(await ran(page)).toEqual(expected);
});

test.each(["htmx.org/dist/htmx.js", "htmx2/dist/htmx.js"])(
  "%s boosts with no source run twice, and swaps in a fragment's sources",
  async (path) => {
    const body = '<form hx-boost="true" method="post" action="/save"><button>save</button></form>';
    const { site, page, visit } = await switched({
      files: library(path),
      routes: {
        ...routes(body),
        "/bare": pageWith('<script src="/library.js"></script>', '<button hx-get="/parts/widget">get</button>'),
        "/parts/widget": '<script src="static/app.min.js"></script>',
      },
    });
    await visit("/one");
    await page.evaluate("window.samePage = true");
    await page.click("button");
    await page.waitForSelector("h2");
    expect([await ran(page), await page.evaluate("samePage"), page.url(), site.received("/saved").length]).toEqual([
      SOURCES,
      true,
      `${site.origin}/saved`,
      1,
    ]);

    await visit("/bare");
    await page.click("button");
    await expect.poll(() => ran(page)).toEqual(SOURCES);
  },
);

test("pjax finds the sources already there, and jQuery's getScript gets them merged", async () => {
  const { page, visit } = await switched({
    files: library("jquery/dist/jquery.js", "jquery-pjax/jquery.pjax.js"),
    routes: { ...routes("<main></main>"), "/part": `<h1>part</h1>${SCRIPT}` },
  });
  await visit("/one");
  await page.evaluate(
    'new Promise((done) => $.pjax({ url: "/part", container: "main", timeout: 0 }).always(() => done()))',
  );
  expect([await page.innerText("main"), await page.locator('script[src*="app.min"]').count(), await ran(page)]).toEqual(
    ["part", 0, SOURCES],
  );
  await page.evaluate('window.ran = []; $.getScript("/static/app.min.js").then(() => {})');
  expect(await ran(page)).toEqual(SOURCES);
});

test("an upload by XMLHttpRequest reports progress, whichever library's and however the worker is", async () => {
  const { site, page } = await switched({ routes: { "/up": "<p>done" } });
  const upload = (options) =>
    page.evaluate(
      ([method, header, value, isForm]) =>
        new Promise((done) => {
          const [request, form, file] = [new XMLHttpRequest(), new FormData(), new Blob([new Uint8Array(1e6)])];
          let loaded = 0;
          form.append("file", file);
          request.upload.onprogress = (event) => (loaded = event.loaded);
          request.onloadend = () => done(loaded);
          request.open(method, "/up");
          request.setRequestHeader(header, value);
          request.send(isForm ? form : file);
        }),
      options,
    );
  for (const options of [
    ["POST", "hx-request", "true", true],
    ["PUT", "hx-request", "true", false],
    ["POST", "x-pjax", "true", true],
    ["PATCH", "accept", "text/vnd.turbo-stream.html", true],
  ]) {
    expect(await upload(options), String(options)).toBeGreaterThanOrEqual(1e6);
    await stopWorker(page);
    expect(await upload(options), `${options}, woken`).toBeGreaterThanOrEqual(1e6);
  }
  expect(site.received("/up")).toHaveLength(8);
});

test("after pjax's upload, whose answer is not rewritten, the bundle does not run on top of its sources", async () => {
  const { page, visit } = await switched({
    files: library("jquery/dist/jquery.js", "jquery-pjax/jquery.pjax.js"),
    routes: { ...routes("<main></main>"), "/part": `<h1>part</h1>${SCRIPT}` },
  });
  await visit("/one");
  const upload = 'type: "POST", data: new FormData(), processData: false, contentType: false';
  await page.evaluate(`new Promise((done) => {
    document.addEventListener("load", () => done(), true);
    $.pjax({ url: "/part", container: "main", timeout: 0, ${upload} });
  })`);
  expect([await page.innerText("main"), await ran(page)]).toEqual(["part", SOURCES]);
});
