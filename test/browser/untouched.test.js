// Each test does the same with and without the worker, and compares what the server and the page got.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { leftovers, newPage, ran, ranNow, stopWorker, switched } from "../support/browser.js";
import { BUNDLE, PAGE, pageWith, SCRIPT, SOURCES } from "../support/fixture.js";

const BROWSERS_OWN = /^\/(static|rejuice|favicon)/;

/** Runs `act` in a browser without the worker and in one with it, and expects the same result and requests. */
async function same(routes, act, { context, ignore = [], mode } = {}) {
  const { site, page } = await switched({ routes, context, mode: mode === "off" ? "on" : mode });
  if (mode === "off") await page.goto(`${site.origin}/?rejuice=off`);
  const runs = [];
  for (const tab of [await newPage(context), page]) {
    await tab.goto(site.origin);
    site.requests.length = 0;
    const result = await act(tab, site);
    const requests = site.requests
      .filter(({ path }) => !BROWSERS_OWN.test(path))
      .map(({ method, url, headers, body }) => {
        const boundary = /boundary=(.*)/.exec(headers["content-type"] ?? "")?.[1] ?? "no boundary";
        const kept = Object.entries(headers).filter(
          ([name]) => !["service-worker-navigation-preload", ...ignore].includes(name),
        );
        return JSON.parse(
          JSON.stringify({ method, url, headers: Object.fromEntries(kept), body: body.toString("latin1") }).replaceAll(
            boundary,
            "",
          ),
        );
      });
    runs.push({ result, requests });
  }
  expect(runs[1]).toEqual(runs[0]);
  return { ...runs[1], page, site };
}

// What browsers change in a POST that a worker forwards.
const FORWARDED = { ignore: ["sec-fetch-dest", "sec-fetch-mode", "sec-fetch-user"] };
const content = (page) =>
  page.evaluate(() => [
    document.characterSet,
    document.compatMode,
    document.title,
    document.body.innerHTML.replace(/<script src[^>]*><\/script>/g, ""),
  ]);
const bytes = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part) : Buffer.from(part))));
const typed = (type, body, headers) => ({ headers: { "content-type": type, ...headers }, body });

test.each([
  ["Windows-1251 by header", typed("text/html; charset=windows-1251", bytes("<p>", [0xcf, 0xf0, 0xe8], SCRIPT)), "При"],
  [
    "Shift_JIS by meta",
    typed("text/html", bytes('<meta charset="Shift_JIS"><p title="', [0x95, 0x5c], '">', [0x95, 0x5c], SCRIPT)),
    "表",
  ],
  ["UTF-16 by BOM", typed("text/html", Buffer.from(`\ufeff<p>日本\u3c3c${SCRIPT}`, "utf16le")), "日本"],
  ["a UTF-8 BOM against the header", typed("text/html; charset=latin1", `\ufeff<!doctype html><p>é${SCRIPT}`), "é"],
  ["invalid UTF-8", typed("text/html; charset=utf-8", bytes("<p>", [0xff, 0xc3], SCRIPT)), "\ufffd"],
  ["gzip", typed("text/html; charset=utf-8", gzipSync(`<p>é${SCRIPT}`), { "content-encoding": "gzip" }), "é"],
  [
    "malformed HTML",
    typed(
      "text/html",
      `<title>a &lt;/title&gt;</title><table><b><a href="?a=1&amp;copy=2" title="&amp;lt;">x</table></i>${SCRIPT}<p <!-- <a`,
    ),
    "&amp;copy",
  ],
])("%s, sent a byte at a time", async (_, { headers, body }, text) => {
  const trickle = async (_request, response) => {
    response.writeHead(200, headers).socket.setNoDelay(true);
    for (const byte of Buffer.from(body)) await new Promise((done) => response.write(Buffer.of(byte), done));
    response.end();
  };
  const { result, page } = await same({ "/page": trickle }, async (tab, site) => {
    await tab.goto(`${site.origin}/page`);
    return content(tab);
  });
  expect([result[3], await ran(page)]).toEqual([expect.stringContaining(text), SOURCES]);
});

test("the bytes that reach the page are the server's, but for the tags", async () => {
  const around = (tags) => bytes([0, 0xff, 0x80, 13, 10, 13], "<P  a = 'b'>", tags, [0xc3], "<!-- open");
  const { site, page } = await switched({ routes: { "/page": typed("text/html; charset=latin1", around(SCRIPT)) } });
  const response = await page.goto(`${site.origin}/page`);
  expect(await response.text()).toBe(
    new TextDecoder("latin1").decode(
      around('<script src="/static/a.js"></script><script src="/static/b.js"></script>'),
      { stream: true },
    ),
  );
});

test("what the server has flushed runs before the rest is sent", async () => {
  let finish;
  const slow = (_, response) => {
    response.writeHead(200, { "content-type": "text/html; charset=utf-8" }).write(`<!doctype html>${SCRIPT}<p>first`);
    finish = () => response.end("<h1>last</h1>");
  };
  const { site, page } = await switched({ routes: { "/slow": slow } });
  await page.goto(`${site.origin}/slow`, { waitUntil: "commit" });
  await expect.poll(() => page.evaluate(() => [window.ran, document.body?.textContent])).toEqual([SOURCES, "first"]);
  finish();
  expect(await page.innerText("h1")).toBe("last");
});

test.each([200, 404, 500])("status %i keeps its headers and cookies, and is rewritten", async (status) => {
  const route = {
    status,
    headers: { "x-custom": "1", "set-cookie": ["a=1", "b=2; HttpOnly"], "cache-control": "no-store" },
    body: PAGE,
  };
  const { page, result } = await same({ "/page": route }, async (tab, site) => {
    const response = await tab.goto(`${site.origin}/page`);
    const { date, ...headers } = response.headers();
    await tab.reload();
    return [
      response.status(),
      response.statusText(),
      headers,
      (await tab.context().cookies()).map(({ name }) => name).sort(),
    ];
  });
  expect([result[0], result[3], await ran(page)]).toEqual([status, ["a", "b"], SOURCES]);
});

test.each(["on", "off"])(
  "a GET keeps every header, Sec-Fetch-* too, through redirects and with a sleeping worker, in mode %s",
  async (mode) => {
    const routes = {
      "/from": '<a href="/hop#f">go</a>',
      "/hop": { status: 302, headers: { location: "/to?x=1", "set-cookie": "hop=1" } },
      "/to": PAGE,
    };
    const { result, requests } = await same(
      routes,
      async (tab, site) => {
        await tab.goto(`${site.origin}/from`);
        await stopWorker(tab);
        await tab.click("a");
        await tab.waitForURL(/to/);
        return tab.url();
      },
      { mode },
    );
    expect(result).toMatch(/\/to\?x=1#f$/);
    expect(requests.map(({ url, headers }) => [url, headers["sec-fetch-dest"], headers["sec-fetch-site"]])).toEqual([
      ["/from", "document", "none"],
      ["/hop", "document", "same-origin"],
      ["/to?x=1", "document", "same-origin"],
    ]);
  },
);

test.each([
  ["/done", 1],
  ["/again", 2],
])("an upload to %s arrives once, with its body, Referer and Origin", async (action, count) => {
  const form = `<form method="post" action="${action}" enctype="multipart/form-data"><input name="t" value="é"><input type="file" name="f"><button>go</button></form>`;
  const routes = {
    "/form": form,
    "/again": { status: 307, headers: { location: "/done" } },
    "/done": { status: 422, body: PAGE },
  };
  const { requests, page, site } = await same(
    routes,
    async (tab, site) => {
      await tab.goto(`${site.origin}/form`);
      await tab.setInputFiles("[type=file]", {
        name: "f.bin",
        mimeType: "application/octet-stream",
        buffer: Buffer.alloc(200_000, 0xfe),
      });
      await tab.click("button");
      await tab.waitForURL(/done/);
    },
    FORWARDED,
  );
  const posts = requests.filter(({ method }) => method === "POST");
  expect(
    posts.map(({ headers, body }) => [
      headers.origin,
      headers.referer,
      headers["sec-fetch-dest"],
      body.length > 200_000,
    ]),
  ).toEqual(Array(count).fill([site.origin, `${site.origin}/form`, undefined, true]));
  expect([site.received("/done")[0].headers["sec-fetch-dest"], await ran(page)]).toEqual(["empty", SOURCES]);
});

test.each(["get", "post"])("a %s from another site carries only the cookies that SameSite allows", async (method) => {
  const routes = {
    "/login": { headers: { "set-cookie": ["strict=1; SameSite=Strict", "lax=1; SameSite=Lax"] }, body: "in" },
    "/elsewhere": (request) =>
      `<form method="${method}" action="http://${request.headers.host.replace("localhost", "127.0.0.1")}/target"><button>go</button></form>`,
    "/target": PAGE,
  };
  const { requests, site } = await same(
    routes,
    async (tab, site) => {
      await tab.goto(`${site.origin}/login`);
      await tab.goto(`http://localhost:${site.port}/elsewhere`);
      await tab.click("button");
      await tab.waitForURL(/target/);
    },
    FORWARDED,
  );
  const { cookie, origin } = requests.at(-1).headers;
  expect([cookie, origin]).toEqual(
    method === "get" ? ["lax=1", undefined] : [undefined, `http://localhost:${site.port}`],
  );
});

test("a POST whose connection breaks is not sent again", async () => {
  const routes = {
    "/form": '<form method="post" action="/pay"><button>go</button></form>',
    "/pay": (_, response) =>
      void response.socket.end("HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n"),
  };
  const { requests } = await same(
    routes,
    async (tab, site) => {
      await tab.goto(`${site.origin}/form`);
      await Promise.all([tab.waitForEvent("requestfailed"), tab.click("button")]);
    },
    FORWARDED,
  );
  expect(requests.map(({ url }) => url)).toEqual(["/form", "/pay"]);
});

test("204 leaves the page where it is, and 304 shows the cached page, rewritten", async () => {
  const routes = {
    "/none": { status: 204 },
    "/cached": (request) => ({
      status: request.headers["if-none-match"] ? 304 : 200,
      headers: { etag: '"1"', "cache-control": "no-cache" },
      body: request.headers["if-none-match"] ? "" : PAGE,
    }),
  };
  const { result, requests, page } = await same(routes, async (tab, site) => {
    await tab.goto(`${site.origin}/cached`);
    await tab.reload();
    await tab.goto(`${site.origin}/none`).catch(() => {});
    return [new URL(tab.url()).pathname, await content(tab)];
  });
  expect([result[0], requests[1].headers["if-none-match"], await ran(page)]).toEqual(["/cached", '"1"', SOURCES]);
});

test("a 401 challenge is answered, and the guarded page is served once", async () => {
  const guarded = (request) =>
    request.headers.authorization
      ? PAGE
      : { status: 401, headers: { "www-authenticate": 'Basic realm="x"' }, body: PAGE };
  const context = { httpCredentials: { username: "u", password: "p" } };
  const { site, page } = await switched({ routes: { "/private/page": guarded }, context });
  for (const [tab, expected] of [
    [await newPage(context), BUNDLE],
    [page, SOURCES],
  ]) {
    site.requests.length = 0;
    const status = (await tab.goto(`${site.origin}/private/page`)).status();
    const logins = site.received("/private/page").flatMap(({ headers }) => headers.authorization ?? []);
    expect([status, logins, await ran(tab)]).toEqual([200, ["Basic dTpw"], expected]);
  }
});

test.each([
  ["text/html", 'attachment; filename="saved.html"'],
  ["application/zip", 'inline; filename="saved.html"'],
])("a download of %s is saved as it was sent", async (type, disposition) => {
  const routes = {
    "/list": '<a href="/file">get</a>',
    "/file": typed(type, PAGE, { "content-disposition": disposition }),
  };
  const { result } = await same(routes, async (tab, site) => {
    await tab.goto(`${site.origin}/list`);
    const [download] = await Promise.all([tab.waitForEvent("download"), tab.click("a")]);
    return [download.suggestedFilename(), readFileSync(await download.path(), "utf8")];
  });
  expect(result).toEqual(["saved.html", PAGE]);
});

test("other types, and ranges, pass as they are", async () => {
  const routes = {
    "/text": typed("text/plain", PAGE),
    "/range": { status: 206, headers: { "content-range": `bytes 0-${SCRIPT.length - 1}/999` }, body: SCRIPT },
  };
  const { result } = await same(routes, async (tab, site) => [
    await (await tab.goto(`${site.origin}/text`)).text(),
    await tab.evaluate(() =>
      fetch("/range", { headers: { range: "bytes=0-", "hx-request": "true" } }).then(async (response) => [
        response.status,
        await response.text(),
      ]),
    ),
  ]);
  expect(result).toEqual([PAGE, [206, SCRIPT]]);
});

test("XHTML is rewritten and stays well-formed", async () => {
  const body =
    '<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml"><head><title/><link rel="stylesheet" href="/static/app.min.css"/><script src="/static/app.min.js?a&amp;b"/></head><body><p><![CDATA[<script src="/static/app.min.js"/>]]></p></body></html>';
  const { result, page } = await same({ "/page": typed("application/xhtml+xml", body) }, async (tab, site) => {
    await tab.goto(`${site.origin}/page`);
    return tab.evaluate(() => [document.body.textContent, document.querySelector("parsererror")]);
  });
  await page.waitForSelector("rejuice-badge");
  expect([result, await ran(page)]).toEqual([['<script src="/static/app.min.js"/>', null], SOURCES]);
});

test("the back/forward cache still restores a page", async () => {
  const routes = {
    "/one": pageWith(`${SCRIPT}<script>onpageshow = (event) => event.persisted && fetch("/restored")</script>`),
    "/two": "<script>onload = () => setTimeout(() => history.back())</script>",
    "/restored": "",
  };
  async function leaveAndReturn(tab, site) {
    await tab.goto(`${site.origin}/one`, { waitUntil: "networkidle" });
    await tab.evaluate(() => void setTimeout(() => location.assign("/two")));
    await expect.poll(() => site.received("/restored").length).toBe(1);
  }
  const { requests } = await same(routes, leaveAndReturn, { context: { backForwardCache: true } });
  expect(requests.map(({ url }) => url)).toEqual(["/one", "/two", "/restored"]);
});

test("a hard reload bypasses the worker, and Clear-Site-Data removes it", async () => {
  const { page, visit } = await switched({
    routes: { "/logout": { headers: { "clear-site-data": '"storage"' }, body: "out" } },
  });
  await (await page.context().newCDPSession(page)).send("Page.reload", { ignoreCache: true });
  await expect.poll(() => ranNow(page)).toEqual(BUNDLE);
  expect(await visit("/")).toEqual(SOURCES);
  await page.evaluate(() => fetch("/logout"));
  await expect.poll(async () => (await leftovers(page))[0]).toBe(0);
  expect(await visit("/")).toEqual(BUNDLE);
});
