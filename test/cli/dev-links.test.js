// A site that writes its own address, through the real command.
import { once } from "node:events";
import { request } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import * as zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { FILES } from "../support/fixture.js";
import { proxied } from "../support/proxy.js";
import { BIN, scratch, startProcess } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const link = (origin) => `<a href="${origin}/a">\xe9\x95\\</a>`;
const bytes = (text) => Buffer.from(text, "latin1");

describe("answers", () => {
  test("HTML and JSON are mapped, and files are not", async () => {
    const { site, dev, get } = await proxied();
    const type = (name, more) => ({ headers: { "content-type": name, ...more } });
    for (const [answer, expected] of [
      [type("text/html; charset=shift_jis"), dev],
      [{ ...type("application/xhtml+xml"), status: 500 }, dev],
      [type("text/vnd.turbo-stream.html"), dev],
      [type("Application/JSON"), dev],
      [type("application/hal+json"), dev],
      [type("text/html", { "content-disposition": 'inline; filename="a.html"' }), dev],
      [type("text/html", { "content-disposition": "attachment" }), site],
      [type("application/json", { "content-disposition": 'inline; filename="a.json"' }), site],
      [{ ...type("application/json"), status: 206 }, site],
      ...["text/javascript", "text/css", "text/csv", "image/svg+xml", "application/pdf"].map((name) => [
        type(name),
        site,
      ]),
    ]) {
      const body = bytes(link(site.origin));
      site.routes["/a"] = { ...answer, headers: { ...answer.headers, "content-length": body.length }, body };
      expect((await get("/a")).bytes.toString("latin1"), JSON.stringify(answer)).toBe(link(expected.origin));
    }
  });

  test("compressed ones are mapped, and the site is asked for no coding that cannot be read", async () => {
    const { site, dev, get } = await proxied();
    for (const [coding, compress] of [
      ["gzip", zlib.gzipSync],
      ["gzip", (body) => zlib.gzipSync(body).subarray(0, -8)],
      ["gzip", (body) => Buffer.concat([zlib.gzipSync(body), Buffer.alloc(99_999)])],
      ["br", zlib.brotliCompressSync],
      ["deflate", zlib.deflateSync],
      ["deflate", zlib.deflateRawSync],
      ["gzip, br", (body) => zlib.brotliCompressSync(zlib.gzipSync(body))],
      ["utf-8", (body) => body],
    ]) {
      site.routes["/a"] = { headers: { "content-encoding": coding }, body: compress(bytes(link(site.origin))) };
      const { headers, bytes: got } = await get("/a", { headers: { "accept-encoding": "gzip, zstd, br, dcb" } });
      expect([got.toString("latin1"), headers["content-encoding"]], coding).toEqual([link(dev.origin), undefined]);
    }
    expect(site.requests[0].headers["accept-encoding"]).toBe("gzip, br");
  });

  test.each(["identity", "gzip"])("what is flushed arrives at once, with an address cut in two: %s", async (coding) => {
    let page;
    const route = (_, response) => {
      response.writeHead(200, { "content-type": "text/html", "content-encoding": coding }).flushHeaders();
      page = coding === "gzip" ? zlib.createGzip({ flush: zlib.constants.Z_SYNC_FLUSH }) : response;
      if (page !== response) page.pipe(response);
    };
    const { site, dev } = await proxied({ routes: { "/a": route } });
    const [response] = await once(request(`${dev.origin}/a`).end(), "response");
    let received = "";
    response.on("data", (data) => {
      received += data;
    });
    page.write(`<p>first ${site.origin.slice(0, -3)}`);
    await expect.poll(() => received).toBe("<p>first ");
    page.end(site.origin.slice(-3));
    await expect.poll(() => received).toBe(`<p>first ${dev.origin}`);
  });

  test("headers are mapped, but not an address that a redirect hands to another server", async () => {
    const { site, dev, get } = await proxied();
    const headers = (origin) => ({
      link: `<${origin}/api/>; rel="api"`,
      refresh: `0; url=${origin}/next`,
      "access-control-allow-origin": origin,
      "content-security-policy": `default-src ${origin}`,
      "content-security-policy-report-only": `img-src ${origin}/i/`,
      location: `https://login.test/?back=${site.origin}/`,
    });
    site.routes["/a"] = { headers: headers(site.origin) };
    expect((await get("/a")).headers).toMatchObject(headers(dev.origin));
  });

  test("upgrade-insecure-requests goes only for a browser that would upgrade dev's own address", async () => {
    const policy = "upgrade-insecure-requests; img-src *";
    const { get } = await proxied({ headers: { "content-security-policy": policy } });
    const sentTo = async (agent) =>
      (await get("/", { headers: { "user-agent": agent } })).headers["content-security-policy"];
    expect([await sentTo("Mozilla/5.0 Chrome/140"), await sentTo("Mozilla/5.0 Safari/605")]).toEqual([
      policy,
      "img-src *",
    ]);
  });
});

describe("requests", () => {
  test("the text of forms and JSON holds the site's address, with a true length, and files stay", async () => {
    const { site, dev, get } = await proxied();
    const form = (origin) => String(new URLSearchParams({ text: `see ${origin}/é` }));
    const json = (origin) => JSON.stringify({ url: origin });
    const type = (name, more) => ({ "content-type": name, ...more });
    // Under a name of another length than the site's.
    const host = `localhost.localhost:${new URL(dev.origin).port}`;
    for (const [headers, body, isMapped] of [
      [type("application/x-www-form-urlencoded"), form, true],
      [type("application/json"), json, true],
      [type("application/merge-patch+json"), (origin) => " ".repeat(3e6) + json(origin), true],
      [type("text/plain;charset=UTF-8"), json, true],
      [type("text/plain", { accept: "text/html,*/*" }), json, true],
      [type("application/graphql"), json, true],
      [type("application/soap+xml; charset=utf-8"), json, true],
      [type("image/svg+xml; charset=utf-8"), json, false],
      [type("text/plain"), json, false],
      [type("application/octet-stream"), json, false],
      [type("application/json", { "content-disposition": 'attachment; filename="a.json"' }), json, false],
    ]) {
      await get("/save", { method: "POST", headers: { host, ...headers }, body: body(`http://${host}`) });
      const saved = site.requests.at(-1);
      const expected = body(isMapped ? site.origin : `http://${host}`);
      expect([String(saved.body).trim(), saved.headers["content-length"]], JSON.stringify(headers)).toEqual([
        expected.trim(),
        String(expected.length),
      ]);
    }
    const chunked = type("application/json", { "transfer-encoding": "chunked", "content-encoding": "gzip" });
    await get("/save", { method: "POST", headers: chunked, body: zlib.gzipSync(json(dev.origin)) });
    expect(String(site.requests.at(-1).body)).toBe(json(site.origin));
  });

  test("so do queries, the Referer's too", async () => {
    const { site, dev, get } = await proxied();
    const path = (origin) => `/a?next=${encodeURIComponent(`${origin}/b`)}&plain=${origin}`;
    await get(path(dev.origin), { headers: { referer: dev.origin + path(dev.origin) } });
    expect(site.requests).toMatchObject([
      { url: path(site.origin), headers: { referer: site.origin + path(site.origin) } },
    ]);
  });
});

test("--no-map-links maps only what a login needs", async () => {
  const { site, dev, get } = await proxied({}, "--no-map-links");
  const policy = { "content-security-policy": `default-src ${site.origin}` };
  site.routes["/a"] = { headers: { ...policy, location: `${site.origin}/b` }, body: site.origin };
  const headers = { origin: dev.origin, "content-type": "application/json" };
  expect(await get(`/a?${dev.origin}`, { method: "POST", headers, body: dev.origin })).toMatchObject({
    headers: { ...policy, location: `${dev.origin}/b` },
    text: site.origin,
  });
  expect(site.requests).toMatchObject([
    { url: `/a?${dev.origin}`, headers: { origin: site.origin }, body: Buffer.from(dev.origin) },
  ]);
});

test("memory does not grow with the size of a page or of a form", async () => {
  const MEGABYTES = 300;
  const megabytesOf = (origin) => Readable.from(Array(MEGABYTES).fill(Buffer.from(`${origin}/`.padEnd(2 ** 20, "x"))));
  const countIn = async (stream) => {
    let length = 0;
    for await (const chunk of stream) length += chunk.length;
    return length;
  };
  const site = await startSite();
  site.server.removeAllListeners("request").on("request", async (incoming, response) => {
    response.writeHead(200, { "content-type": "text/html", "x-received": await countIn(incoming) });
    await pipeline(megabytesOf(site.origin), response);
  });
  const folder = scratch({
    ...FILES,
    "peak.cjs": 'process.on("exit", () => console.log("peak", process.resourceUsage().maxRSS));',
  });
  const args = ["--require", "./peak.cjs", BIN, "dev", "--port", "0", "--proxy", site.origin];
  const dev = startProcess(process.execPath, args, { cwd: folder.dir });
  const [, port] = await dev.waitFor(/Site +http:\/\/[^:]+:(\d+)[\s\S]*Ctrl-C/);

  const [host, size] = [`a.localhost:${port}`, MEGABYTES * 2 ** 20];
  const headers = { host, "content-type": "application/json", "content-length": size };
  const upload = request({ host: "127.0.0.1", port, method: "POST", headers, agent: false });
  const [[response]] = await Promise.all([once(upload, "response"), pipeline(megabytesOf(`http://${host}`), upload)]);
  const growth = MEGABYTES * (`http://${host}`.length - site.origin.length);
  expect([Number(response.headers["x-received"]), await countIn(response)]).toEqual([size - growth, size + growth]);
  await dev.stop();
  expect(Number(/peak (\d+)/.exec(dev.output)[1]) / 1024).toBeLessThan(MEGABYTES * 0.8);
});

describe("where only the real origin will do, the terminal says so once, with the command", () => {
  const redirect = (location) => ({ status: 302, headers: { location } });
  const back = (origin) => `https://login.test/?redirect_uri=${encodeURIComponent(`${origin}/in`)}`;
  test.each([
    ["a redirect to a login", (origin) => redirect(back(origin)), "login elsewhere"],
    ["a SAML redirect", () => redirect("https://login.test/?SAMLRequest=abc"), "login elsewhere"],
    ["a SAML form", () => '<input type="hidden" name="SAMLRequest">', "login elsewhere"],
    ["a link to a login", (origin) => `<a href="${back(origin)}">Log in</a>`, "login elsewhere"],
    ["a canonical address", () => redirect("https://127.0.0.1/a"), "--proxy https://127.0.0.1,"],
    [
      "a script with a hash",
      (origin) => ({
        headers: { "content-security-policy": "script-src 'sha256-a'" },
        body: `<script>"${origin}"</script>`,
      }),
      "by its hash",
    ],
  ])("%s", async (_, answer, words) => {
    const { site, dev, get } = await proxied(
      { files: { "my site.ini": FILES["rejuice.ini"] } },
      "my site.ini",
      "--insecure",
    );
    site.routes["/a"] = answer(site.origin);
    await get("/a");
    await get("/a");
    await dev.stop();
    expect(dev.output).toContain(words);
    expect(dev.output.match(/rejuice open.*/g)).toEqual([
      `rejuice open 'my site.ini' --url ${site.origin}/ --insecure`,
    ]);
  });

  test("and says nothing of an ordinary redirect, link or hash", async () => {
    const headers = { "content-security-policy": "script-src 'sha256-a'" };
    const { site, dev, get } = await proxied({ headers });
    const answers = [
      redirect("https://other.test/a"),
      redirect(`${site.origin}/b?next=${site.origin}`),
      back("https://other.test"),
      `<script>1</script>${site.origin}`,
    ];
    for (const answer of answers) {
      site.routes["/a"] = answer;
      await get("/a");
    }
    await dev.stop();
    expect(dev.output).not.toContain("warning");
  });
});
