import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { selfSigned } from "../support/certificate.js";
import { FILES, INI, logs, PAGE, svg } from "../support/fixture.js";
import { proxied } from "../support/proxy.js";
import { scratch, startDev } from "../support/scratch.js";
import { rawRequest, startSite } from "../support/server.js";

const WORKSPACE = "/.well-known/appspecific/com.chrome.devtools.json";

describe("--proxy", () => {
  test("sources and their assets come from disk, and all else from the application", async () => {
    const { site, dev, get } = await proxied({
      files: { "www/static/other.js": "disk", "www/static/lazy.svg": svg(2) },
      routes: { "/static/other.js": "upstream" },
    });
    site.deployed.write({ "www/static/app.min.js": "deployed" });
    const paths = [
      "/static/a.js",
      "/static/css/inner.css",
      "/static/css/dot-jcb123.svg",
      `/static/css/dot-jcb${"f".repeat(32)}.svg`,
      "/static/lazy.svg",
      "/static/app.min.js",
      "/static/other.js",
      "/",
    ];
    expect(await Promise.all(paths.map(async (path) => (await get(path)).text))).toEqual([
      logs("a"),
      "p { color: green }",
      svg(1),
      svg(1),
      svg(2),
      "deployed",
      "upstream",
      PAGE,
    ]);
    await get("//odd/%2Fpath?a=%20&&b");
    expect([site.requests.at(-1).url, site.requests.some(({ path }) => /rejuice|a\.js/.test(path))]).toEqual([
      "//odd/%2Fpath?a=%20&&b",
      false,
    ]);
    expect([dev.origin, await dev.stop()]).toEqual([expect.stringMatching(/^http:\/\/127.0.0.1:/), 0]);
  });

  test("a url() that names no file beside its source is looked for beside the bundle, on the server too", async () => {
    const { site, dev } = await proxied({ files: { "www/static/css/a.css": "p { background: url(img/dot.svg) }" } });
    site.deployed.write({ "www/static/img/dot.svg": svg(3) });
    expect(await (await fetch(`${dev.origin}/static/css/img/dot.svg`)).text()).toBe(svg(3));
  });

  test("redirects, cookies, Origin and Referer are mapped for an HTTPS application", async () => {
    const login = (request) => ({
      status: 303,
      headers: {
        location: `https://${request.headers.host}/home?a#b`,
        "set-cookie": ["id=1; Domain=shop.test; Secure; HttpOnly; SameSite=None", "__Host-csrf=2; Secure; Path=/"],
      },
    });
    const { site, dev, get } = await proxied(
      {
        tls: selfSigned(),
        routes: { "/login": login, "/away": { status: 302, headers: { location: "https://sso.test/" } } },
      },
      "--insecure",
    );
    const { headers } = await get("/login", {
      method: "POST",
      headers: { origin: dev.origin, referer: `${dev.origin}/form`, cookie: "id=0; rejuice__Host-csrf=1" },
    });
    expect(headers).toMatchObject({
      location: `${dev.origin}/home?a#b`,
      "set-cookie": ["id=1; HttpOnly", "rejuice__Host-csrf=2; Path=/"],
    });
    expect(site.requests[0].headers).toMatchObject({
      host: `127.0.0.1:${site.port}`,
      origin: site.origin,
      referer: `${site.origin}/form`,
      cookie: "id=0; __Host-csrf=1",
    });
    expect((await get("/away", { headers: { origin: "http://other.test" } })).headers.location).toBe(
      "https://sso.test/",
    );
    expect(site.requests[1].headers.origin).toBe("http://other.test");

    const strict = await startDev(site.folder, "--proxy", site.origin);
    expect(await rawRequest(strict.origin, "/")).toMatchObject({
      status: 502,
      text: expect.stringContaining("--insecure"),
    });
  });

  test("WebSockets, event streams, a 100 MB upload and compressed bytes pass whole", async () => {
    const sha = (bytes) => createHash("sha1").update(bytes).digest("hex");
    const compressed = gzipSync(PAGE);
    let events;
    const { site, dev, get } = await proxied({
      routes: {
        "/upload": (_request, _response, body) => sha(body),
        "/gzip": { headers: { "content-encoding": "gzip" }, body: compressed },
        "/events": (_, response) => {
          events = response.writeHead(200, { "content-type": "text/event-stream" });
          events.flushHeaders();
        },
      },
    });
    const upload = Buffer.alloc(100e6, randomBytes(4099));
    expect((await get("/upload", { method: "POST", body: upload })).text).toBe(sha(upload));
    expect(await get("/gzip")).toMatchObject({ bytes: compressed, headers: { "content-encoding": "gzip" } });

    const reader = (await fetch(`${dev.origin}/events`)).body.getReader();
    events.write("data: 1\n\n");
    expect(Buffer.from((await reader.read()).value).toString()).toBe("data: 1\n\n");
    events.destroy();
    await expect(reader.read()).rejects.toThrow();

    new WebSocketServer({ server: site.server }).on("connection", (socket, request) =>
      socket.on("message", (data) => socket.send(`${data} ${request.headers.origin}`)),
    );
    const socket = new WebSocket(dev.origin.replace("http", "ws"), { origin: dev.origin });
    await once(socket, "open");
    socket.send("hello");
    expect(String((await once(socket, "message"))[0])).toBe(`hello ${site.origin}`);
    expect(await dev.stop()).toBe(0);
  });

  test("an application that dies gives a 502 that names it, and needs no restart when it returns", async () => {
    const { site, get } = await proxied();
    await get("/");
    await site.close();
    expect(await get("/")).toMatchObject({ status: 502, text: expect.stringContaining(site.origin) });
    await startSite({ port: site.port, routes: { "/": "back" } });
    expect((await get("/")).text).toBe("back");
  });
});

test("--root serves index.html, types, ETags and ranges", async () => {
  const folder = scratch({ ...FILES, "www/docs #1/index.html": "docs", "www/data.json": "0123456789" });
  const { origin } = await startDev(folder, "--root", "www");
  const get = (path, headers) => rawRequest(origin, path, { headers });
  expect([
    (await get("/")).text,
    (await get("/docs%20%231")).headers.location,
    (await get("/docs%20%231/")).text,
    (await get("/none")).status,
  ]).toEqual([PAGE, `${origin}/docs%20%231/`, "docs", 404]);
  const types = await Promise.all(
    ["/", "/data.json", "/static/a.js", "/static/css/dot.svg"].map(
      async (path) => (await get(path)).headers["content-type"],
    ),
  );
  expect(types).toEqual(["text/html", "application/json", "text/javascript; charset=utf-8", "image/svg+xml"]);
  const ranges = await Promise.all(["0-0", "-3", "20-"].map((range) => get("/data.json", { range: `bytes=${range}` })));
  expect(ranges).toMatchObject([{ status: 206, text: "0" }, { status: 206, text: "789" }, { status: 416 }]);
  const unchanged = { "if-none-match": (await get("/data.json")).headers.etag };
  expect((await get("/data.json", unchanged)).status).toBe(304);
  folder.write({ "www/data.json": "9876543210" });
  expect((await get("/data.json", unchanged)).text).toBe("9876543210");
});

describe.each(["--root", "--proxy"])("guards, with %s", (kind) => {
  const start = async (folder) => startDev(folder, kind, kind === "--root" ? "www" : (await startSite()).origin);

  test("nothing but web assets leaves a tree, by any path", async () => {
    const secrets = [
      "secret.js",
      "www/static/.env",
      "www/static/.git/x.js",
      "www/static/settings.py",
      "www/static/keys.json",
    ];
    const folder = scratch({
      ...FILES,
      ...Object.fromEntries(secrets.map((name) => [name, "SECRET"])),
      "www/static/b.css": "a { background: url(settings.py), url(out.js), url(.env) }",
    });
    folder.link("www/static/out.js", "../../secret.js");
    folder.link("www/static/up", "../..");
    folder.link("www/static/code.js", "settings.py");
    const { origin } = await start(folder);
    const paths = [
      ".env",
      "%2eenv",
      ".git/x.js",
      "settings.py",
      "settings.py%00.js",
      "keys.json",
      "out.js",
      "up/secret.js",
      "code.js",
      "../../secret.js",
      "..%2f..%2fsecret.js",
      "%2e%2e/%2e%2e/secret.js",
      "..%5c..%5csecret.js",
      "%",
    ];
    for (const path of paths) {
      const { status, text } = await rawRequest(origin, `/static/${path}`);
      expect([status, text], path).toEqual([expect.toBeOneOf([403, 404]), expect.not.stringContaining("SECRET")]);
    }
  });

  test("a foreign Host is refused", async () => {
    const { origin } = await start(scratch(FILES));
    const status = async (host, more) =>
      (await rawRequest(origin, "/static/a.js", { headers: { host, ...more } })).status;
    expect(
      await Promise.all(
        ["localhost:1", "app.localhost", "[::1]:1", "shop.test", "localhost.shop.test", "shop.test@localhost"].map(
          (host) => status(host),
        ),
      ),
    ).toEqual([200, 200, 200, 403, 403, 403]);
    expect(await status("shop.test", { connection: "upgrade", upgrade: "websocket" })).toBe(403);
  });

  test("another origin's page gets nothing from disk, and a link from it still opens", async () => {
    const { origin } = await start(scratch({ ...FILES, "www/static/lazy.svg": svg(2) }));
    const statuses = (headers, paths) =>
      Promise.all(paths.map(async (path) => (await rawRequest(origin, path, { headers })).status));
    const merged = `/rejuice/merged?url=${encodeURIComponent(`${origin}/static/app.min.js`)}`;
    const paths = [
      "/static/a.js",
      "/static/css/dot.svg",
      "/static/lazy.svg",
      "/rejuice/manifest.json",
      merged,
      WORKSPACE,
    ];
    const from = (site, mode, dest) => ({ "sec-fetch-site": site, "sec-fetch-mode": mode, "sec-fetch-dest": dest });
    for (const [headers, status] of [
      [from("cross-site", "no-cors", "script"), 403],
      [from("same-site", "cors", "empty"), 403],
      [from("cross-site", "navigate", "iframe"), 403],
      [{ referer: "http://other.test/" }, 403],
      [{ origin: "null" }, 403],
      [from("cross-site", "navigate", "document"), 200],
      [from("same-origin", "no-cors", "script"), 200],
      [from("none", "no-cors", "empty"), 200],
      [{ referer: `${origin}/page` }, 200],
    ]) {
      expect(await statuses(headers, paths), JSON.stringify(headers)).toEqual(paths.map(() => status));
    }
    for (const path of paths) {
      expect((await rawRequest(origin, path)).headers["cross-origin-resource-policy"], path).toBe("same-origin");
    }
    const report = (headers) => rawRequest(origin, "/rejuice/report", { method: "POST", headers, body: "{}" });
    expect([(await report({ origin: "http://other.test" })).status, (await report({})).status]).toEqual([403, 403]);
  });

  test("a package that is itself a link, as with pnpm, works as a tree", async () => {
    const folder = scratch({
      ...FILES,
      "rejuice.ini": "[main]\nurl_prefix = /ui\nfilepath = npm:ui\nui.min.js = ui.js",
      "node_modules/.pnpm/ui@1/node_modules/ui/ui.js": "ui",
    });
    folder.link("node_modules/ui", ".pnpm/ui@1/node_modules/ui");
    expect((await rawRequest((await start(folder)).origin, "/ui/ui.js")).text).toBe("ui");
  });
});

test("DevTools are told the ini's folder, with a UUID that lasts and is its own", async () => {
  const folder = scratch({ ...FILES, "conf/site.ini": INI.replace("www/", "../www/") });
  const workspace = async (...args) => {
    const { origin } = await startDev(folder, ...args, "--root", "www");
    return JSON.parse((await rawRequest(origin, WORKSPACE)).text).workspace;
  };
  const [first, again, other] = await Promise.all([workspace(), workspace(), workspace("conf/site.ini")]);
  const uuid = expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  expect([first, again, other]).toEqual([{ root: folder.dir, uuid }, first, { root: folder.path("conf"), uuid }]);
  expect(other.uuid).not.toBe(first.uuid);
});

test("beyond loopback, nobody is told the folder", async () => {
  const { origin } = await startDev(scratch(FILES), "--root", "www", "--host", "0.0.0.0");
  expect((await rawRequest(origin, WORKSPACE)).status).toBe(404);
});

test("the manifest is current at every request", async () => {
  const folder = scratch(FILES);
  const { origin } = await startDev(folder, "--root", "www");
  folder.write({ "rejuice.ini": `${INI}new.min.js = a.js` });
  expect(JSON.parse((await rawRequest(origin, "/rejuice/manifest.json")).text).bundles).toHaveProperty([
    "/static/new.min.js",
  ]);
});

test("a busy port, a missing root and a broken ini are clear errors", async () => {
  const folder = scratch({ ...FILES, "bad.ini": "[main]\nnonsense" });
  const { port } = await startSite();
  for (const [args, words] of [
    [["--root", "www", "--port", `${port}`], `Port ${port} is in use`],
    [["--proxy", `http://localhost:${port}`, "--port", `${port}`], "dev's own address"],
    [["--proxy", `http://shop.localhost:${port}`, "--port", `${port}`, "--host", "localhost"], "dev's own address"],
    [["--proxy", `http://127.0.0.1:${port}`, "--port", `${port}`, "--host", "0.0.0.0"], "dev's own address"],
    [["--root", "ww"], "no folder ww"],
    [["bad.ini", "--root", "www"], "bad.ini:2"],
  ]) {
    expect(await folder.run("dev", ...args)).toMatchObject({ status: 1, stderr: expect.stringContaining(words) });
  }
});
