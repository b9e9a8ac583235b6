// How every command reaches a site: through proxies, to distant hosts, and to servers that bend HTTP.
import { once } from "node:events";
import { createSecureServer, createServer } from "node:http2";
import { connect } from "node:net";
import { Worker } from "node:worker_threads";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { dial } from "../../cli/http/dial.ts";
import { proxyFor } from "../../cli/http/proxies.ts";
import { CookieJar } from "../../cli/pages/cookie-jar.ts";
import { Downloader } from "../../cli/pages/downloader.ts";
import { selfSigned } from "../support/certificate.js";
import { FILES, productionSite } from "../support/fixture.js";
import { startForwardProxy, through } from "../support/forward-proxy.js";
import { proxiedSocket } from "../support/proxy.js";
import { scratch, startDev } from "../support/scratch.js";
import { rawRequest } from "../support/server.js";

describe("HTTP_PROXY and HTTPS_PROXY", () => {
  test.each([
    ["http", "GET http://shop.test:PORT/"],
    ["https", "CONNECT shop.test:PORT"],
  ])("carry %s, with the proxy's login and a private authority", async (scheme, line) => {
    const tls = selfSigned("DNS:shop.test");
    const site = await productionSite({ tls: scheme === "https" && tls, files: { "ca.pem": tls.cert } });
    const proxy = await startForwardProxy("me:p@ss");
    const explain = (address) =>
      site.folder.runWith(
        { ...through(address), NODE_EXTRA_CA_CERTS: "ca.pem" },
        "explain",
        "--url",
        `${scheme}://shop.test:${site.port}/`,
      );
    expect(await explain(`me:p%40ss@${proxy.host}`)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("expanded"),
    });
    expect(proxy.asked[0]).toBe(line.replace("PORT", site.port));
    expect((await explain(`http://${proxy.host}`)).stderr).toMatch(/wants a login.*name:password/s);
    await site.close();
    expect((await explain(`http://127.0.0.1:${site.port}`)).stderr).toMatch(/the proxy .* does not answer.*NO_PROXY/s);
  });

  test("carry dev's pages and WebSockets", async () => {
    const [site, proxy] = await Promise.all([productionSite(), startForwardProxy()]);
    new WebSocketServer({ server: site.server }).on("connection", (socket) =>
      socket.on("message", (data) => socket.send(data)),
    );
    const dev = site.folder.startWith(
      through(proxy.host),
      "dev",
      "--port",
      "0",
      "--proxy",
      `http://shop.test:${site.port}`,
    );
    const [, host] = await dev.waitFor(/Site +http:\/\/([^/]+)/);
    expect((await rawRequest(`http://${host}`, "/")).status).toBe(200);
    const socket = new WebSocket(`ws://${host}/`).on("open", () => socket.send("echo"));
    expect(String((await once(socket, "message"))[0])).toBe("echo");
    socket.terminate();
    expect(proxy.asked.map((line) => line.split(" ")[0])).toEqual(["GET", "CONNECT"]);
  });

  test("leave out loopback, and what NO_PROXY names", () => {
    onTestFinished(() => vi.unstubAllEnvs());
    for (const [name, value] of Object.entries(through("proxy.test:3128", "corp.test, 10.0.0.0/8,one.test:81")))
      vi.stubEnv(name, value);
    const isDirect = (host) => proxyFor(new URL(`https://${host}`)) === undefined;
    const direct = [
      "localhost",
      "a.localhost",
      "127.0.0.2",
      "[::1]",
      "corp.test",
      "a.corp.test",
      "10.1.2.3",
      "one.test:81",
    ];
    expect([...direct, "mycorp.test", "11.0.0.1", "one.test"].filter(isDirect)).toEqual(direct);
  });
});

test("a login in --proxy's URL goes to the site, unless the browser has one, and is not printed", async () => {
  const site = await productionSite();
  const dev = await startDev(site.folder, "--proxy", site.origin.replace("//", "//me:s%40cret@"));
  await rawRequest(dev.origin, "/");
  await rawRequest(dev.origin, "/", { headers: { authorization: "Bearer own" } });
  expect(site.requests.map(({ headers }) => headers.authorization)).toEqual([
    `Basic ${btoa("me:s@cret")}`,
    "Bearer own",
  ]);
  expect(dev.output).not.toContain("cret");
});

test("a slow handshake is waited for, though the host's other address refuses", async () => {
  // A server that accepts nothing for a while: once its queue is full, the kernel ignores the next handshake.
  const code = `const { parentPort } = require("node:worker_threads");
    const server = require("node:net").createServer().listen({ host: "127.0.0.1", port: 0, backlog: 1 }, () => {
      parentPort.postMessage(server.address().port);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
    });`;
  const server = new Worker(code, { eval: true });
  const [port] = await once(server, "message");
  const sockets = [1, 2].map(() => connect(port, "127.0.0.1"));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    return server.terminate();
  });
  await Promise.all(sockets.map((socket) => once(socket, "connect")));
  sockets.push(await dial("distant.localhost", port, new AbortController().signal));
  expect(sockets[2].remoteAddress).toBe("127.0.0.1");
});

test("HTTP/1.0 with a stray Transfer-Encoding, and a 205 with no length, arrive", async () => {
  const { get } = await proxiedSocket((socket, request) => {
    if (request.includes("/reset")) socket.write("HTTP/1.1 205 Reset Content\r\n\r\n");
    else socket.end("HTTP/1.0 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nplain");
  });
  expect([await get("/"), await get("/reset")]).toMatchObject([{ text: "plain" }, { status: 205, text: "" }]);
});

test.each(["https", "http"])("a site that speaks only HTTP/2, over %s, is pointed to open", async (scheme) => {
  const server = scheme === "https" ? createSecureServer(selfSigned()) : createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const origin = `${scheme}://127.0.0.1:${server.address().port}`;
  const advice = /only HTTP\/2.*rejuice open/s;
  await expect(new Downloader({ insecure: true }).page(origin)).rejects.toThrow(advice);
  const dev = await startDev(scratch(FILES), "--proxy", origin, "--insecure");
  expect(await rawRequest(dev.origin, "/")).toMatchObject({ status: 502, text: expect.stringMatching(advice) });
});

test("a storage state's cookies keep their scope and lifetime", () => {
  const cookie = (name, domain, more) => ({ name, value: "1", domain, path: "/", expires: -1, secure: false, ...more });
  const jar = new CookieJar([
    cookie("own", "shop.test"),
    cookie("wide", ".shop.test"),
    cookie("old", "shop.test", { expires: 1 }),
    cookie("tls", "shop.test", { secure: true }),
    cookie("local", "127.0.0.1", { secure: true }),
    cookie("intranet", "wiki"),
  ]);
  const urls = ["https://shop.test", "http://shop.test", "http://a.shop.test", "http://127.0.0.1", "http://wiki"];
  expect(urls.map((url) => jar.headerFor(new URL(url)))).toEqual([
    "own=1; wide=1; tls=1",
    "own=1; wide=1",
    "wide=1",
    "local=1",
    "intranet=1",
  ]);
});
