// Pages that rely on a bundle's being one tag, one module or one URL.
import { describe, expect, test } from "vitest";
import { badgeText, ran, stopWorker, styleOf, switched } from "../support/browser.js";
import { BLUE, BUNDLE, GREEN, INI, logs, pageWith, SCRIPT, SOURCES, STYLE } from "../support/fixture.js";
import { startSite } from "../support/server.js";

const visited = async (head, options = {}) => {
  const { headers, ...rest } = options;
  const all = await switched({ ...rest, routes: { "/page": { headers, body: pageWith(head) }, ...options.routes } });
  await all.visit("/page");
  return all;
};
const looks = async (page) => [await styleOf(page), await styleOf(page, "marginTop")];

describe("a tag that the page can take hold of", () => {
  const LINK = 'document.querySelector("link")';
  test("a theme is switched, enabled or promoted whole", async () => {
    const { site, page, visit } = await switched({
      files: {
        "rejuice.ini": `${INI}dark.min.css = dark.css empty.css`,
        "www/static/dark.css": "p { color: blue }",
        "www/static/empty.css": "",
      },
    });
    for (const [attributes, action, expected] of [
      ['rel="stylesheet" id="theme"', 'theme.href = "/static/dark.min.css"', [BLUE, "16px"]],
      ['rel="stylesheet" class="theme"', `${LINK}.href = "/static/dark.min.css"`, [BLUE, "16px"]],
      ['rel="stylesheet" disabled', `${LINK}.disabled = false`, [GREEN, "7px"]],
      ['rel="alternate stylesheet" title="t"', `${LINK}.disabled = true, ${LINK}.disabled = false`, [GREEN, "7px"]],
      ['rel="preload" as="style"', `${LINK}.rel = "stylesheet"`, [GREEN, "7px"]],
    ]) {
      site.routes["/page"] = pageWith(STYLE.replace('rel="stylesheet"', attributes));
      await visit("/page");
      await page.evaluate(action);
      await expect.poll(() => looks(page), { message: attributes }).toEqual(expected);
    }
  });

  test("the first source finds its script by id, and under always_merged reads the bundle's URL", async () => {
    const { site, visit } = await switched({
      files: {
        "rejuice.ini": `${INI}self.min.js = self.js\nalways_merged = self.min.js`,
        "www/static/a.js": "window.ran = [widget.dataset.key];",
        "www/static/self.js": "ran.push(new URL(document.currentScript.src).pathname);",
      },
    });
    site.routes["/page"] = SCRIPT.replace(">", ' id="widget" data-key="k">') + SCRIPT.replace("app", "self");
    expect(await visit("/page")).toEqual(["k", "b", "/static/self.min.js"]);
  });

  test("when a CDN is down its onerror fallback runs once, from the sources", async () => {
    const cdn = await startSite();
    const fallback = `<script>function local() { document.write('<script src="/static/app.min.js"><\\/script>') }</script>`;
    const { page } = await visited(
      `${fallback}<script src="${cdn.origin}/static/app.min.js" onerror="local()"></script>`,
      {
        files: { "rejuice.ini": `${INI}base_urls = ${cdn.origin}` },
      },
    );
    expect(await ran(page)).toEqual(SOURCES);
  });
});

describe("modules", () => {
  const MODULE = '<script type="module" src="/static/app.min.js"></script>';
  const MODULES = {
    "rejuice.ini": INI.replace("a.js\n  b.js", "src/a.js\n  src/b.js"),
    "www/static/src/a.js": `import "./deep/dep.js"; export const name = "a"; ${logs("a")}`,
    "www/static/src/b.js": `import { name } from "./a.js"; const own = 1; export default name + own; ${logs("b")}`,
    "www/static/src/deep/dep.js": 'import "./last.js";',
    "www/static/src/deep/last.js": logs("last"),
  };

  test.each(["on", "merged"])(
    "each runs once, keeps its exports and imports its neighbours, in mode %s",
    async (mode) => {
      const map = '<script type="importmap">{"imports":{"app":"/static/app.min.js"}}</script>';
      const user = '<script type="module">import main, { name } from "app"; ran.push(main, name)</script>';
      const { page, folder, visit } = await visited(map + MODULE + user, { mode, files: MODULES });
      expect(await ran(page)).toEqual(["last", "a", "b", "a1", "a"]);
      await expect.poll(() => badgeText(page)).toMatch(/1 bundle, 2 sources Off/);
      folder.write({ "www/static/src/deep/last.js": logs("edited") });
      expect((await visit("/page"))[0]).toBe("edited");
    },
  );

  test("a bundle of one source runs once, whether its tag or an import comes first", async () => {
    const user = '<script type="module">import "/static/app.min.js"</script>';
    const { site, page, visit } = await visited(MODULE + user, {
      files: { "rejuice.ini": INI.replace("\n  b.js", "") },
    });
    expect(await ran(page)).toEqual(["a"]);
    let finish;
    site.routes["/go-on"] = () => finish() && "";
    site.routes["/late"] = (_, response) => {
      response.writeHead(200, { "content-type": "text/html" });
      response.write('<!doctype html><script>import("/static/app.min.js").then(() => fetch("/go-on"))</script>');
      finish = () => response.end(MODULE);
    };
    expect(await visit("/late")).toEqual(["a"]);
  });

  test("import() in a merged classic script resolves beside its source", async () => {
    const { page } = await visited(SCRIPT, {
      mode: "merged",
      files: { ...MODULES, "www/static/src/a.js": "import('./deep/last.js')", "www/static/src/b.js": logs("b") },
    });
    await expect.poll(() => ran(page)).toEqual(["b", "last"]);
  });

  test("sources that are modules cannot stand in for a classic script, so it stays", async () => {
    const { page } = await visited(SCRIPT.replace(">", " async>"), { files: MODULES });
    expect(await ran(page)).toEqual(BUNDLE);
    await expect.poll(() => badgeText(page)).toContain("its sources are modules");
  });
});

describe("web workers", () => {
  const files = {
    "www/static/a.js": 'self.ran = ["a"];',
    "www/static/b.js":
      'ran.push("b"); self.postMessage?.(ran); self.onconnect = ({ ports }) => ports[0].postMessage(ran);',
    "www/static/app.min.js":
      'self.postMessage?.(["bundle"]); self.onconnect = ({ ports }) => ports[0].postMessage(["bundle"]);',
    "www/importer.js": 'importScripts("/static/app.min.js")',
  };
  const message = (page, port) =>
    page.evaluate(
      `new Promise((done) => Object.assign(${port}, { onmessage: ({ data }) => done(data), onerror: () => done("error") }))`,
    );

  test("of every kind get the sources, from a worker just woken too", async () => {
    const { page } = await visited("", { files });
    for (const port of [
      'new Worker("/static/app.min.js")',
      'new Worker("/static/app.min.js?module", { type: "module" })',
      'new SharedWorker("/static/app.min.js").port',
      'new Worker("/importer.js")',
    ]) {
      await stopWorker(page);
      expect(await message(page, port), port).toEqual(SOURCES);
    }
  });

  test("one keeps the policies that its bundle comes with", async () => {
    const { site, page, visit } = await switched({
      files: { ...files, "www/static/a.js": 'try { self.ran = [eval("1")] } catch { self.ran = ["refused"] }' },
    });
    site.headers = { "cross-origin-embedder-policy": "require-corp", "content-security-policy": "script-src 'self'" };
    await visit("/");
    expect(await message(page, 'new Worker("/static/app.min.js")')).toEqual(["refused", "b"]);
  });
});

test("switching causes no report under a Report-Only policy", async () => {
  const policy = (host) => `script-src ${host}/static/app.min.js 'nonce-n'; style-src 'nonce-n'; report-uri /report`;
  const body = pageWith(SCRIPT + STYLE.replace(">", ' nonce="n">'));
  const { site, page, visit } = await switched({
    routes: {
      "/page": ({ headers }) => ({ headers: { "content-security-policy-report-only": policy(headers.host) }, body }),
    },
  });
  await page.addInitScript(
    "violations = []; onsecuritypolicyviolation = ({ blockedURI }) => violations.push(blockedURI)",
  );
  expect([await visit("/page"), await styleOf(page)]).toEqual([SOURCES, GREEN]);
  await expect.poll(() => badgeText(page)).toContain("2 bundles, 4 sources");
  expect([await page.evaluate("violations"), site.received("/report")]).toEqual([[], []]);
});
