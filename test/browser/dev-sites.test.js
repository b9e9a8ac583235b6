// `dev` in front of sites as they are: they write their own address, set strict cookies and policies, and have workers.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { addScript, newPage, ran, ranNow, switchTo } from "../support/browser.js";
import { selfSigned } from "../support/certificate.js";
import { BUNDLE, FILES, logs, PAGE, pageWith, SCRIPT, SOURCES } from "../support/fixture.js";
import { proxied } from "../support/proxy.js";
import { scratch, startDev } from "../support/scratch.js";
import { startSite } from "../support/server.js";

async function developing(options) {
  const [{ site, dev }, page] = await Promise.all([
    proxied({ tls: selfSigned(), ...options }, "--insecure"),
    newPage(),
  ]);
  await switchTo(page, dev.origin, "on");
  return { site, dev, page, visit: (path) => page.goto(dev.origin + path) };
}

const json = (value) => ({
  headers: { "content-type": "application/json" },
  body: JSON.stringify(value).replaceAll("/", "\\/"),
});

test("links and JSON that name the site keep the browser on dev", async () => {
  const { site, dev, page, visit } = await developing();
  site.routes["/api"] = json({ next: `${site.origin}/` });
  site.routes["/start"] = pageWith("", `<a href="${site.origin}/api">on</a>`);
  await visit("/start");
  await page.evaluate(async () => {
    document.links[0].href = (await (await fetch(document.links[0].href)).json()).next;
  });
  await page.click("a");
  await page.waitForURL(`${dev.origin}/`);
  expect([await ran(page), page.messages]).toEqual([SOURCES, []]);
});

test.each(["application/x-www-form-urlencoded", "multipart/form-data", "text/plain"])(
  "a form of type %s saves the site's address, and a file as it is",
  async (enctype) => {
    const { site, dev, page, visit } = await developing({ routes: { "/save": PAGE } });
    const fields = `<textarea name=text>see ${site.origin}/a</textarea><input type=file name=file><button>Save</button>`;
    site.routes["/edit"] = pageWith(
      "",
      `<form method=post enctype="${enctype}" action="${site.origin}/save">${fields}`,
    );
    await visit("/edit");
    await page.setInputFiles("input", {
      name: "a.txt",
      mimeType: "text/plain",
      buffer: Buffer.from(`<${dev.origin}>`),
    });
    await page.click("button");
    await page.waitForURL(`${dev.origin}/save`);
    const saved = decodeURIComponent(site.received("/save")[0].body);
    expect(saved.match(/<?https?:[^\s&]+/g)).toEqual([
      `${site.origin}/a`,
      ...(enctype === "multipart/form-data" ? [`<${dev.origin}>`] : []),
    ]);
  },
);

test("a file that a link downloads, or that a script sends, is not changed", async () => {
  const { site, dev, page, visit } = await developing({
    routes: { "/put": "", "/files": "<a download href=/a.json>a</a>" },
  });
  site.routes["/a.json"] = json(site.origin);
  await visit("/files");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("a")]);
  expect(readFileSync(await download.path(), "utf8")).toBe(json(site.origin).body);
  await page.evaluate(async () => {
    await fetch("/put", { method: "PUT", body: new File([origin], "a.txt", { type: "text/plain" }) });
    await fetch("/put", { method: "PUT", body: origin });
  });
  expect(site.received("/put").map(({ body }) => String(body))).toEqual([dev.origin, site.origin]);
});

test("a policy that covers the site by its host or scheme covers dev, and a hashed script still runs", async () => {
  const { site, page, visit } = await developing();
  const code = `window.home = "${site.origin}"`;
  const hash = `'sha256-${createHash("sha256").update(code).digest("base64")}'`;
  for (const source of [site.origin, `127.0.0.1:${site.port}`, "https:"]) {
    const policy = `script-src ${source} ${hash}`;
    const scripts = `${SCRIPT}<script>${code}</script>`;
    site.routes["/header"] = { headers: { "content-security-policy": policy }, body: pageWith(scripts) };
    site.routes["/meta"] = pageWith(`<meta http-equiv="Content-Security-Policy" content="${policy}">${scripts}`);
    for (const path of ["/header", "/meta"]) {
      await visit(path);
      expect([await ran(page), await page.evaluate("home")], `${path} ${source}`).toEqual([SOURCES, site.origin]);
    }
  }
});

describe("cookies", () => {
  const setting = (...cookies) => ({ headers: { "set-cookie": cookies }, body: PAGE });

  test("a page sees them under their own names, and no others", async () => {
    const cookies = [
      "__Host-a=1; Secure; Path=/",
      "__Secure-b=2; Secure; Domain=shop.test",
      "c=3; Secure; SameSite=None",
    ];
    const { site, page, visit } = await developing({ routes: { "/in": setting(...cookies), "/me": "" } });
    await visit("/in");
    await visit("/me");
    const names = "__Host-a=1; __Secure-b=2; c=3";
    expect([await page.evaluate("document.cookie"), site.received("/me")[0].headers.cookie]).toEqual([names, names]);
  });

  test("one host's never go to another, and wait for their own", async () => {
    const routes = {
      "/in": setting("id=one; Path=/; HttpOnly", "deep=one; Path=/a", "nameless"),
      "/out": setting("id=; Path=/; Max-Age=0"),
      "/a/me": ({ headers }) => `<p>${headers.cookie?.split("; ").sort()}`,
    };
    const [site, page, folder] = [await startSite({ routes }), await newPage(), scratch(FILES)];
    const [one, sameHost, other] = await Promise.all(
      ["127.0.0.1", "127.0.0.1", "localhost"].map((host) => startDev(folder, "--proxy", `http://${host}:${site.port}`)),
    );
    const sentTo = (dev) => page.goto(`${dev.origin}/a/me`).then(() => page.innerText("p"));
    await page.goto(`${one.origin}/in`);
    await page.evaluate('document.cookie = "token=0123456789abcdef"');
    const all = "deep=one,id=one,nameless,token=0123456789abcdef";
    expect([await sentTo(one), await sentTo(other), await sentTo(sameHost)]).toEqual([all, "undefined", all]);
    await page.goto(`${one.origin}/out`);
    expect([await sentTo(one), (await page.context().cookies()).length]).toEqual([all.replace("id=one,", ""), 4]);
  });
});

describe("a site that restarts", () => {
  async function restarting(routes) {
    const { site, dev, page, visit } = await developing({ tls: undefined, routes });
    return { site, dev, page, visit, start: () => startSite({ routes: site.routes, port: site.port }) };
  }

  test("gets its page back by itself after a save", async () => {
    const { site, page, start } = await restarting();
    await site.close();
    site.folder.write({ "www/static/b.js": logs("edited") });
    await expect.poll(() => page.title().catch(String)).toContain("502");
    await start();
    await expect.poll(() => ranNow(page)).toEqual(["a", "edited"]);
  });

  test("keeps an EventSource, and a script's requests fail as with no proxy", async () => {
    const events = (_, response) =>
      void response.writeHead(200, { "content-type": "text/event-stream" }).write("retry: 50\ndata: x\n\n");
    const { site, page, start } = await restarting({ "/events": events });
    await page.evaluate(`heard = errors = 0;
      void Object.assign(new EventSource("/events"), { onmessage: () => heard++, onerror: () => errors++ })`);
    await expect.poll(() => page.evaluate("heard")).toBe(1);
    await site.close();
    await expect.poll(() => page.evaluate("errors")).toBeGreaterThan(2);
    for (const method of ["GET", "POST"])
      expect(await page.evaluate(`fetch("/api", { method: "${method}" }).catch(({ name }) => name)`)).toBe("TypeError");
    await start();
    await expect.poll(() => page.evaluate("heard")).toBe(2);
  });

  test("gets a POST that ends it once, and a page that ends it twice", async () => {
    const { site, page, visit } = await restarting({ "/crash": ({ socket }) => void socket.destroy() });
    await page.evaluate('fetch("/crash", { method: "POST", body: "a" }).catch(() => {})');
    expect(site.received("/crash").length).toBe(1);
    await visit("/crash");
    await expect.poll(() => page.innerText("body").catch(() => "comes back")).not.toContain("comes back");
    expect(await page.title()).toContain("502");
  });
});

test.each([
  ["header", { headers: { "content-security-policy": "default-src https:" }, body: PAGE }],
  ["meta tag", pageWith('<meta http-equiv="Content-Security-Policy" content="script-src https:">')],
])("a policy of https: alone, in a %s, points to open", async (_, route) => {
  const { dev, get } = await proxied({ routes: { "/": route } });
  await get("/");
  await dev.waitFor(/only over HTTPS.*\n.*Run: rejuice open/);
});

test("another origin's page cannot run a source, and the site's sandboxed frame gets the site's own copy", async () => {
  const { site, dev, page, visit } = await developing();
  const other = await startSite({ routes: { "/": '<meta name="referrer" content="no-referrer">' } });
  for (const origin of [other.origin, other.origin.replace("127.0.0.1", "localhost")]) {
    await page.goto(origin);
    expect([await addScript(page, { src: `${dev.origin}/static/a.js` }), await ran(page)]).toEqual([
      "error",
      undefined,
    ]);
  }
  site.deployed.write({ "www/static/a.js": logs("deployed") });
  site.routes["/framed"] = '<iframe sandbox="allow-scripts" src="/frame"></iframe>';
  site.routes["/frame"] = '<script src="/static/a.js"></script>';
  await visit("/framed");
  expect(await ran(page.frames()[1])).toEqual(["deployed"]);
});

describe("a lost worker is reported, with the address that puts it back", () => {
  async function expectReported({ dev, page, visit }, cause) {
    const [, back] = await dev.waitFor(new RegExp(`${cause}.*\\n.*open (\\S+)`));
    await expect.poll(() => visit("/").then(() => ran(page))).toEqual(BUNDLE);
    await page.goto(back, { waitUntil: "commit" });
  }

  test.each(['"storage"', '"cache", "*"'])("after Clear-Site-Data: %s", async (types) => {
    const session = await developing({ routes: { "/out": { headers: { "clear-site-data": types }, body: "" } } });
    await session.page.evaluate('fetch("/out").then(() => {})');
    await expectReported(session, "/out answered with Clear-Site-Data");
    await expect.poll(() => ranNow(session.page)).toEqual(SOURCES);
    await session.page.evaluate('fetch("/out").then(() => {})');
    await session.dev.waitFor(/Clear-Site-Data.*Clear-Site-Data/s);
  });

  test("after the site registers its own", async () => {
    const worker = { headers: { "content-type": "text/javascript" }, body: "skipWaiting()" };
    const session = await developing({ routes: { "/sw.js": worker } });
    await session.page.evaluate('navigator.serviceWorker.register("/sw.js").then(() => {})');
    // A new worker takes over only once the old one is idle, which a stream of visits would put off.
    await expect
      .poll(() => session.page.evaluate("navigator.serviceWorker.controller.scriptURL"))
      .toMatch(/\d\/sw\.js$/);
    await expectReported(session, "its own service worker, /sw.js");
    await session.page.getByRole("button", { name: /replace/i }).click();
    await expect.poll(() => ranNow(session.page)).toEqual(SOURCES);
  });

  test("with --root too, for the worker's own folder", async () => {
    const folder = scratch({ ...FILES, "www/app/sw.js": "" });
    const [dev, page] = await Promise.all([startDev(folder, "--root", "www"), newPage()]);
    await switchTo(page, dev.origin, "on");
    await page.evaluate('navigator.serviceWorker.register("/app/sw.js").then(() => {})');
    expect((await dev.waitFor(/its own service worker.*\n.*open (\S+)/))[1]).toBe(`${dev.origin}/app/?rejuice=on`);
  });
});
