import { createHash } from "node:crypto";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { describe, expect, test } from "vitest";
import {
  addScript,
  assetPaths,
  badgeText,
  newPage,
  ran,
  stopWorker,
  styleOf,
  switched,
  switchTo,
} from "../support/browser.js";
import {
  BLUE,
  BUNDLE,
  FILES,
  GREEN,
  INI,
  logs,
  PAGE,
  pageWith,
  RED,
  SCRIPT,
  SOURCES,
  STYLE,
} from "../support/fixture.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const HASH = `sha256-${createHash("sha256").update(logs("bundle")).digest("base64")}`;
const scriptWith = (attributes, src = "/static/app.min.js") => `<script src="${src}" ${attributes}></script>`;

describe("what matches", () => {
  test("URLs as the browser resolves them, in head or body", async () => {
    const { site, page, visit } = await switched();
    const host = new URL(site.origin).host;
    for (const tags of [
      scriptWith("", "../static/app.min.js?v=1&amp;w=2#f"),
      scriptWith("", `//${host}/static/app.min-cb1234567890.js`),
      scriptWith("", "&#47;static/app.min.3f2a9c1b7d4e.js"),
      `<base href="/static/">${scriptWith("type=text/javascript", "app.min-jcb12.js")}`,
    ]) {
      site.routes["/dir/page"] = pageWith("", tags);
      expect([await visit("/dir/page"), await assetPaths(page)], tags).toEqual([
        SOURCES,
        ["/static/a.js", "/static/b.js"],
      ]);
    }
    site.routes["/remote"] = pageWith(scriptWith("", `http://localhost:${site.port}/static/app.min.js`));
    expect(await visit("/remote")).toEqual(BUNDLE);
  });

  test("text that only looks like a tag stays", async () => {
    const wrapped = ["textarea", "title", "noscript", "iframe", "xmp", "style"].map(
      (name) => `<${name}>${SCRIPT}${STYLE}</${name}>`,
    );
    const body = `${wrapped.join("")}<!-- ${SCRIPT} --><p title='${SCRIPT}'></p><script>text = '${STYLE}' /*<!-- <script></script> ${SCRIPT} -->*/</script>`;
    const { site, page } = await switched({ routes: { "/text": pageWith("", body) } });
    expect(await (await page.goto(`${site.origin}/text`)).text()).toBe(pageWith("", body));
  });

  test("where parse5 departs from the standard, the browser agrees with the worker", async () => {
    const { site, page } = await switched();
    for (const start of ["<table><template><tbody><table><tr><td>", "<svg><title><span><a></span></title>"]) {
      site.routes["/odd"] = `${start}${SCRIPT}`;
      const isRewritten = (await (await page.goto(`${site.origin}/odd`)).text()).includes("/static/a.js");
      expect(await ran(page), start).toEqual(isRewritten ? SOURCES : undefined);
    }
  });

  test("frames are rewritten, and show no badge", async () => {
    const { page, visit } = await switched({
      routes: { "/outer": '<iframe src="/"></iframe>', "/set": '<frameset><frame src="/"></frameset>' },
    });
    for (const path of ["/outer", "/set"]) {
      await visit(path);
      const [, frame] = page.frames();
      expect([await ran(frame), await frame.locator("[data-rejuice-ui]").count()]).toEqual([SOURCES, 0]);
    }
  });

  test("hints load the sources, and the bundle is never fetched", async () => {
    const hints = ["preload", "modulepreload", "prefetch"]
      .map((rel) => `<link rel="${rel}" as="script" href="/static/app.min.js">`)
      .join("");
    const { site, page, visit } = await switched({ routes: { "/hints": pageWith(hints + SCRIPT) } });
    expect(await visit("/hints")).toEqual(SOURCES);
    expect([await page.locator('link[href="/static/b.js"]').count(), site.received("/static/app.min.js")]).toEqual([
      3,
      [],
    ]);
  });

  test("a base on another origin serves the sources, and they are fresh", async () => {
    const remote = scratch(FILES);
    const cdn = await startSite({ root: remote.path("www") });
    const { page, visit } = await switched({
      files: { "rejuice.ini": `${INI}base_urls = ${cdn.origin}` },
      routes: { "/cdn": PAGE.replaceAll('"/static', `"${cdn.origin}/static`) },
    });
    expect([await visit("/cdn"), await styleOf(page)]).toEqual([SOURCES, GREEN]);
    remote.write({ "www/static/b.js": logs("edited"), "www/static/css/inner.css": "p { color: blue }" });
    await page.reload();
    expect([await ran(page), await styleOf(page)]).toEqual([["a", "edited"], BLUE]);
  });

  test("a worker whose own CSP forbids another origin leaves its sources to the browser", async () => {
    const cdn = await startSite({ root: scratch(FILES).path("www") });
    const { visit } = await switched({
      files: { "rejuice.ini": `${INI}base_urls = ${cdn.origin}` },
      headers: { "content-security-policy": "connect-src 'self'" },
      routes: { "/cdn": pageWith(scriptWith("", `${cdn.origin}/static/app.min.js`)) },
    });
    expect(await visit("/cdn")).toEqual(SOURCES);
  });
});

describe("what replaces it", () => {
  test("attributes carry over, integrity goes, and onload is on the last tag", async () => {
    const tag = scriptWith(`defer crossorigin data-x="&amp;lt;" integrity="${HASH}" onload="ran.push('app')"`);
    const { page, visit } = await switched({
      routes: { "/tag": pageWith(`${tag}<script>${logs("inline")}</script>${STYLE.replace(">", " media=print>")}`) },
    });
    expect(await visit("/tag")).toEqual(["inline", "a", "b", "app"]);
    expect(
      await page.$$eval("script[data-x]", (tags) => tags.map((tag) => [tag.dataset.x, tag.crossOrigin, tag.integrity])),
    ).toEqual([
      ["&lt;", "anonymous", ""],
      ["&lt;", "anonymous", ""],
    ]);
    expect(await page.$$eval("link", (tags) => tags.map((tag) => tag.media))).toEqual(["print", "print"]);
  });

  test.each(["async", 'type="module"'])("%s is served merged, in one scope and in order", async (attribute) => {
    const { page, visit } = await switched({
      files: { "www/static/a.js": 'const first = "a";', "www/static/b.js": 'window.ran = [first, "b"];' },
      routes: { "/one": pageWith(scriptWith(`${attribute} integrity="${HASH}"`)) },
    });
    expect([await visit("/one"), await assetPaths(page)]).toEqual([SOURCES, ["/static/app.min.js"]]);
  });

  test("a stylesheet that applies itself on load applies whole", async () => {
    const { page, visit } = await switched({
      routes: { "/lazy": pageWith(STYLE.replace(">", ` media="print" onload="this.media='all'">`)) },
    });
    await visit("/lazy");
    expect([await styleOf(page), await styleOf(page, "marginTop")]).toEqual([GREEN, "7px"]);
  });

  test.each(["top", "bottom"])("dev includes at the %s of the head, only while switched", async (location) => {
    const { page, visit } = await switched({
      files: {
        "rejuice.ini": `${INI}dev_includes = /debug.js /debug.css\ndev_includes_location = ${location}`,
        "www/debug.js": logs("debug"),
        "www/debug.css": "p { top: 3px }",
      },
    });
    expect(await ran(page)).toEqual(location === "top" ? ["debug", ...SOURCES] : [...SOURCES, "debug"]);
    expect([await page.locator("head > [src='/debug.js']").count(), await styleOf(page, "top")]).toEqual([1, "3px"]);
    expect(await visit("/?rejuice=off")).toEqual(BUNDLE);
  });
});

describe("pages with rules", () => {
  test("nonces and strict-dynamic: sources, imports and badge load with no violation, under the same policy", async () => {
    const policy =
      "default-src 'none'; img-src 'self'; script-src 'nonce-n' 'strict-dynamic'; style-src 'nonce-n'; require-trusted-types-for 'script'";
    const body = pageWith(scriptWith('nonce="n"') + STYLE.replace(">", ' nonce="n">'));
    const { site, page } = await switched({
      routes: { "/csp": { headers: { "content-security-policy": policy }, body } },
    });
    const response = await page.goto(`${site.origin}/csp`);
    await expect.poll(() => badgeText(page)).toContain("2 bundles");
    expect([
      await ran(page),
      await styleOf(page),
      response.headers()["content-security-policy"],
      page.messages,
    ]).toEqual([SOURCES, GREEN, policy, []]);
  });

  test.each([
    ["header", "on"],
    ["meta", "on"],
    ["header", "merged"],
  ])("hash-only by %s, mode %s: the bundle stays, and console and panel say why", async (by, mode) => {
    const policy = `script-src '${HASH}'`;
    const meta = by === "meta" ? `<meta http-equiv="content-security-policy" content="${policy}">` : "";
    const route = {
      headers: meta ? {} : { "content-security-policy": policy },
      body: pageWith(meta + scriptWith(`integrity="${HASH}"`)),
    };
    const { site, page, visit } = await switched({ mode, routes: { "/csp": route } });
    expect(await visit("/csp")).toEqual(BUNDLE);
    await expect
      .poll(() => page.messages)
      .toEqual([expect.stringMatching(/app.min.js stays a bundle.*Content-Security-Policy/)]);
    await page.goto(`${site.origin}/rejuice/index.html`);
    await expect.poll(() => page.innerText("#bundles")).toContain("Content-Security-Policy");
  });
});

describe("merged answers", () => {
  test("one request per bundle, whose stack positions map back to the sources", async () => {
    const { site, page } = await switched({
      mode: "merged",
      files: { "www/static/b.js": `${logs("b")}\n\nwindow.stack = new Error().stack;` },
      routes: { "/merged": pageWith(STYLE + scriptWith(`integrity="${HASH}"`)) },
    });
    const responses = [];
    page.on("response", (response) => /static.*\.(js|css)$/.test(response.url()) && responses.push(response));
    await page.goto(`${site.origin}/merged`);
    expect([await ran(page), responses.length]).toEqual([SOURCES, 2]);
    expect([await styleOf(page), await styleOf(page, "backgroundImage", "body")]).toEqual([
      GREEN,
      `url("${site.origin}/static/css/dot.svg")`,
    ]);
    const [, line, column] = /app.min.js:(\d+):(\d+)/.exec(await page.evaluate("stack"));
    const text = await responses.find((response) => response.url().endsWith(".js")).text();
    const map = new TraceMap(atob(/base64,(.*)/.exec(text)[1]));
    expect(originalPositionFor(map, { line: Number(line), column: Number(column) })).toMatchObject({
      source: `${site.origin}/static/b.js`,
      line: 4,
    });
  });

  test("the map's ignoreList names the sources from an npm: tree", async () => {
    const ini = `${INI.replace("  a.js", "  lib.js vendor")}extend_resources = vendor\n[vendor]\nurl_prefix = /vendor\nfilepath = npm:lib`;
    const { site, page } = await switched({
      mode: "merged",
      files: { "rejuice.ini": ini, "node_modules/lib/package.json": "{}", "node_modules/lib/lib.js": logs("lib") },
      routes: { "/vendor/lib.js": { headers: { "content-type": "text/javascript" }, body: logs("lib") } },
    });
    const [response] = await Promise.all([page.waitForResponse(/app.min.js/), page.reload()]);
    const { sources, ignoreList } = JSON.parse(atob(/base64,(.*)/.exec(await response.text())[1]));
    expect(ignoreList.map((index) => sources[index])).toEqual([`${site.origin}/vendor/lib.js`]);
  });

  test("an immutable bundle that the tab has cached does not outlast a switch", async () => {
    const { site, visit } = await switched();
    const page = await newPage();
    await page.goto(site.origin);
    await switchTo(page, site.origin, "merged");
    expect(await ran(page)).toEqual(SOURCES);
    for (const [flag, expected] of [
      ["off", BUNDLE],
      ["merged", SOURCES],
      ["off", BUNDLE],
      ["merged", SOURCES],
    ])
      expect(await visit(`/?rejuice=${flag}`), flag).toEqual(expected);
  });

  test("a remote @import keeps its place in the cascade", async () => {
    const cdn = await startSite({
      routes: { "/r.css": { headers: { "content-type": "text/css" }, body: "p { color: blue; margin-top: 1px }" } },
    });
    const { page } = await switched({
      mode: "merged",
      files: { "www/static/b.css": `@import "${cdn.origin}/r.css"; p { margin-top: 7px }` },
    });
    expect([await styleOf(page), await styleOf(page, "marginTop")]).toEqual([BLUE, "7px"]);
  });

  test("if a source is missing, the bundle runs and the badge says why", async () => {
    const { folder, page, visit } = await switched({ mode: "merged" });
    folder.remove("www/static/b.js");
    folder.remove("www/static/b.css");
    expect([await visit("/"), await styleOf(page)]).toEqual([BUNDLE, RED]);
    await expect.poll(() => badgeText(page)).toMatch(/app.min.js stays a bundle.*b.js.*404/);
  });

  test("a bundle loaded by script is merged, even by a worker just woken, unless it has integrity", async () => {
    const { page, visit } = await switched({ routes: { "/empty": pageWith("") } });
    await visit("/empty");
    await stopWorker(page);
    expect([await addScript(page, { src: "/static/app.min.js?1" }), await ran(page)]).toEqual(["load", SOURCES]);
    expect([await addScript(page, { src: "/static/app.min.js?2", integrity: HASH }), await ran(page)]).toEqual([
      "load",
      [...SOURCES, ...BUNDLE],
    ]);
  });

  test("other fetches are untouched", async () => {
    const { page } = await switched();
    const text = (url) => page.evaluate((path) => fetch(path).then((response) => response.text()), url);
    expect([await text("/"), await text("/static/app.min.js")]).toEqual([PAGE, logs("bundle")]);
  });
});

describe("freshness, against a server that says immutable", () => {
  test.each(["on", "merged"])("edited sources and imports show after a plain reload, in mode %s", async (mode) => {
    const { folder, page } = await switched({
      mode,
      files: { "www/static/css/inner.css": '@import "deep.css";', "www/static/css/deep.css": "p { color: green }" },
    });
    folder.write({ "www/static/b.js": logs("edited"), "www/static/css/deep.css": "p { color: blue }" });
    await page.reload();
    expect([await ran(page), await styleOf(page)]).toEqual([["a", "edited"], BLUE]);
  });

  test("so does a regenerated manifest", async () => {
    const { folder, page } = await switched();
    folder.write({ "rejuice.ini": INI.replace("a.js\n  b.js", "b.js\n  a.js") });
    await folder.ok("manifest", "-o", "www/rejuice/manifest.json");
    await page.reload();
    expect(await ran(page)).toEqual(["b", "a"]);
  });
});
