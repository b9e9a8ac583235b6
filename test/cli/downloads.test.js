// How `init --url` and `explain --url` read a site: whatever a browser takes, they take.
import { brotliCompressSync, deflateRawSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Downloader } from "../../cli/pages/downloader.ts";
import { selfSigned } from "../support/certificate.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { minify, widget } from "../support/widgets.js";

const TAG = '<script src="/a.js"></script>';
const BUNDLE = { headers: { "content-type": "text/javascript" }, body: minify(widget("menu")) };
const redirect = (location, headers) => ({ status: 302, headers: { location, ...headers } });
const latin1 = (text) => Buffer.from(text, "latin1");
const UNLABELLED = { "content-type": "text/html" };

test.each([
  ["a long policy", { headers: { "content-security-policy": `img-src ${"a.test ".repeat(9000)}` }, body: TAG }],
  ["a *.localhost name", TAG, "shop.localhost"],
  ["UTF-16", { headers: UNLABELLED, body: Buffer.from('\ufeff<script data-src="/a.js"></script>', "utf16le") }],
  [
    "an unquoted charset",
    { headers: UNLABELLED, body: latin1('<meta charset=windows-1251><script data-src="/\xff.js"></script>') },
  ],
])("init and explain read a page with %s", async (_, page, host = "127.0.0.1") => {
  const folder = scratch({ "src/menu.js": widget("menu") });
  const { port } = await startSite({ routes: { "/": page, "/a.js": BUNDLE, "/я.js": BUNDLE } });
  const url = `http://${host}:${port}/`;
  expect((await folder.ok("init", "--url", url)).stdout).toContain("1 of 1 minified file will switch");
  expect((await folder.ok("explain", "--url", url)).stdout).toMatch(/^(expanded|merged) /m);
});

test.each([
  ["gzip", gzipSync],
  ["br", brotliCompressSync],
  ["deflate", deflateRawSync],
])("%s is decompressed", async (coding, compress) => {
  const { origin } = await startSite({
    routes: { "/": { headers: { "content-encoding": coding }, body: compress(TAG) } },
  });
  expect(String((await new Downloader({}).page(origin)).body)).toBe(TAG);
});

test("redirects are followed, to UTF-8 paths too, and a loop is an error", async () => {
  const routes = { "/": redirect(Buffer.from("/я").toString("latin1")), "/я": TAG, "/loop": redirect("loop") };
  const { origin } = await startSite({ routes });
  expect((await new Downloader({}).page(origin)).url).toBe(`${origin}/%D1%8F`);
  await expect(new Downloader({}).page(`${origin}/loop`)).rejects.toThrow("redirects in a loop");
});

test("cookies go back by their host, path and lifetime", async () => {
  const cookies = [
    "own=1",
    "wide=2; Domain=shop.localhost",
    "deep=3; Path=/app",
    "foreign=4; Domain=other.localhost",
    "gone=5",
    "gone=; Max-Age=0",
    "zero=7; Expires=0; Path=/app",
    "old=6; Expires=Thu, 01 Jan 1970 00:00:00 GMT",
  ];
  const routes = { "/": redirect("/app/x", { "set-cookie": cookies }), "/app/x": TAG, "/apple": TAG };
  const site = await startSite({ routes });
  const downloader = new Downloader({});
  for (const [host, path] of [
    ["shop", "/"],
    ["shop", "/apple"],
    ["cdn.shop", "/apple"],
    ["other", "/apple"],
  ]) {
    await downloader.page(`http://${host}.localhost:${site.port}${path}`);
  }
  expect(site.requests.map(({ headers }) => headers.cookie)).toEqual([
    undefined,
    "deep=3; zero=7; own=1; wide=2",
    "own=1; wide=2",
    "wide=2",
    undefined,
  ]);
});

test("a login in the URL goes to its own origin alone, and into no Referer or result", async () => {
  const other = await startSite({ routes: { "/a.js": BUNDLE } });
  const site = await startSite({
    routes: { "/": redirect("/in"), "/in": TAG, "/a.js": redirect(`${other.origin}/a.js`) },
  });
  const downloader = new Downloader({});
  const page = await downloader.page(site.origin.replace("//", "//me:p%40ss@"));
  await downloader.asset(new URL("/a.js", page.url).href, page.url);
  expect(site.requests.map(({ headers }) => headers.authorization)).toEqual(Array(3).fill(`Basic ${btoa("me:p@ss")}`));
  expect([other.requests[0].headers.authorization, page.url]).toEqual([undefined, `${site.origin}/in`]);
  expect(JSON.stringify([...site.requests, ...other.requests].map(({ headers }) => headers.referer))).not.toContain(
    "me:",
  );
});

test("an untrusted certificate needs its authority, or --insecure", async () => {
  const { origin } = await startSite({ routes: { "/": TAG }, tls: selfSigned() });
  await expect(new Downloader({}).page(origin)).rejects.toThrow(/NODE_EXTRA_CA_CERTS.*pass --insecure/);
  expect((await new Downloader({ insecure: true }).page(origin)).status).toBe(200);
});

test.each([
  ["init", [null]],
  ["verify", [{ name: "sid", value: "1" }]],
])("%s names a storage state whose cookies are %j", async (command, cookies) => {
  const folder = scratch({ "login.json": JSON.stringify({ cookies }) });
  const { origin } = await startSite();
  expect(await folder.run(command, "--url", origin, "--storage-state", "login.json")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("login.json: error: This is not a storage state"),
  });
});
