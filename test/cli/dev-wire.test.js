// What `dev` does with HTTP itself: odd answers, and the life of connections.
import { once } from "node:events";
import { Agent, createServer, request } from "node:http";
import { setImmediate } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { FILES } from "../support/fixture.js";
import { cut, proxied, proxiedSocket } from "../support/proxy.js";
import { scratch, startDev } from "../support/scratch.js";
import { seeded } from "../support/seed.js";
import { rawRequest, startSite } from "../support/server.js";

const asBytes = (text) => Buffer.from(text).toString("latin1");
const NAME = asBytes('attachment; filename="報告 à.pdf"');
const LONG = "</a.js>; rel=preload, ".repeat(9000).concat("</z>");

function oneConnection() {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  return agent;
}

/** Lines that browsers accept, each with the headers that it amounts to. */
const ODD_LINES = [
  [`Content-Disposition: ${NAME}`, { "content-disposition": NAME }],
  [`X-Title: ${asBytes("voilà")}`, { "x-title": asBytes("voilà") }],
  [`Link: ${LONG}`, { link: LONG }],
  ["X-Folded: a\r\n\t b", { "x-folded": "a b" }],
  ["X-Spaced : a ", { "x-spaced": "a" }],
  ["X-Empty:", { "x-empty": "" }],
  ["X-Control: a\x01b\x7fc", { "x-control": "a b c" }],
  ["Set-Cookie: a=1\r\nSet-Cookie: b=\xe9", { "set-cookie": ["a=1", "b=\xe9"] }],
  ["Location: http://[not a URL", { location: "http://[not a URL" }],
  ["Constructor: a\r\n__proto__: b", { constructor: "a" }],
  [Array.from({ length: 300 }, (_, index) => `X-${index}: a`).join("\r\n"), { "x-299": "a" }],
  ["Trailer: X-Sum", {}],
  ["a line with no colon", {}],
  ["A Name With Spaces: a", {}],
  [": no name", {}],
];

const chunked = (pieces, extension = "") =>
  pieces.map((piece) => `${piece.length.toString(16)}${extension}\r\n${piece}\r\n`).join("");
/** Each way to say where a body ends: the header lines, the body as sent, and whether the connection must close. */
const FRAMINGS = [
  (body) => [[`Content-Length: ${body.length}`], body],
  (body) => [[`Content-Length: ${body.length}`, `content-length: ${body.length}`], body],
  (body) => [[`Content-Length: ${body.length}, ${body.length}`], body],
  (body) => [[`Content-Length: ${body.length}`, "Transfer-Encoding: identity"], body],
  (body) => [[`Content-Length: ${body.length}`, "Connection: close"], `${body}and more`, true],
  (body, sizes) => [["Transfer-Encoding: chunked"], `${chunked(cut(body, sizes))}0\r\n\r\n`],
  (body, sizes) => [["Transfer-Encoding: Chunked"], `${chunked(cut(body, sizes), " ;a=b")}000\r\nX-Sum: 1\r\n\r\n`],
  (body, sizes) => [["Content-Length: 1", "Transfer-Encoding: chunked"], `${chunked(cut(body, sizes), " ")}0\r\n\r\n`],
  (body) => [["Content-Length: unknown"], body, true],
  (body) => [[], body, true],
];

test("odd statuses, headers and chunkings all arrive, byte for byte, and none ends the process", async () => {
  let sent;
  const { origin, dev, get } = await proxiedSocket(async (socket) => {
    const { pieces, closes } = sent;
    for (const piece of pieces) await setImmediate(socket.write(piece, "latin1"));
    if (closes) socket.end();
  });
  const nearMisses = [`${origin}0`, origin.slice(0, -1), "http:\\/\\/127.0.0.1", "<script", "<meta ", "\r\n", "%2F"];
  const text = fc.oneof(
    fc.constantFrom(...nearMisses).map((miss) => ` ${miss}`),
    fc.uint8Array().map((bytes) => ` ${Buffer.from(bytes).toString("latin1")}`),
  );
  const answers = fc.record({
    method: fc.constantFrom("GET", "GET", "GET", "HEAD", "DELETE"),
    interim: fc.constantFrom("", "", "HTTP/1.1 100 Continue\r\n\r\n", "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n"),
    version: fc.constantFrom("HTTP/1.1", "HTTP/1.0", "http/1.1"),
    status: fc.oneof(fc.constantFrom(200, 204, 205, 206, 304, 404, 407, 999), fc.integer({ min: 200, max: 999 })),
    reason: fc.constantFrom("", " ", " OK", asBytes(" Не найдено"), " a\x01b"),
    type: fc.constantFrom("text/html", "application/json", "image/png", "text/html; charset=\xff", ""),
    lines: fc.shuffledSubarray(ODD_LINES, { maxLength: 5 }),
    lineEnd: fc.constantFrom("\r\n", "\n"),
    framing: fc.constantFrom(...FRAMINGS),
    content: fc.array(text).map((parts) => parts.join("")),
    isCompressed: fc.boolean(),
    sizes: fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 }),
  });
  const agent = oneConnection();
  const property = fc.asyncProperty(answers, async ({ method, status, content, lines, sizes, ...answer }) => {
    const body = answer.isCompressed ? gzipSync(Buffer.from(content, "latin1")).toString("latin1") : content;
    const [framing, framed, closes] = answer.framing(body, sizes);
    const head = [
      `${answer.version} ${status}${answer.reason}`,
      ...framing,
      `Content-Type: ${answer.type}`,
      ...(answer.isCompressed ? ["Content-Encoding: gzip"] : []),
      ...lines.map(([line]) => line),
    ].join(answer.lineEnd);
    const isEndless205 = status === 205 && !/Length: \d|chunked/i.test(head);
    const hasBody = method !== "HEAD" && status !== 204 && status !== 304 && !isEndless205;
    const whole = answer.interim + head + answer.lineEnd.repeat(2) + (hasBody ? framed : "");
    sent = { pieces: cut(whole, whole.length > 9999 ? [...sizes, 9999] : sizes), closes: closes && hasBody };

    const got = await get("/", { method, agent });
    expect(got).toMatchObject({ status, headers: Object.assign({}, ...lines.map(([, headers]) => headers)) });
    const received = hasBody && got.headers["content-encoding"] ? gunzipSync(got.bytes) : got.bytes;
    expect(received.toString("latin1")).toBe(hasBody ? content : "");
  });
  await fc.assert(property, seeded(200));
  expect([await dev.stop(), dev.output]).toEqual([0, expect.stringMatching(/Ctrl-C stops.\n$/)]);
});

test("what no browser accepts gives a 502 or a broken answer, and the next request works", async () => {
  let answer;
  const { origin, get } = await proxiedSocket((socket) => socket.end(answer, "latin1"));
  const ok = "HTTP/1.1 200 OK\r\n";
  for (answer of [
    "",
    "SSH-2.0-server\r\n",
    "HTTP/1.1 42 Odd\r\n\r\n",
    "HTTP/1.1 101 Switching Protocols\r\n\r\n",
    `${ok}Content-Length: 1\r\nContent-Length: 2\r\n\r\nab`,
    `${ok}X: ${"a".repeat(2 ** 20)}\r\n\r\n`,
  ]) {
    expect(await get("/"), answer.slice(0, 80)).toMatchObject({ status: 502, text: expect.stringContaining(origin) });
  }
  for (const type of ["text/html", "image/png"]) {
    for (const rest of ["Content-Length: 9\r\n\r\nab", "Transfer-Encoding: chunked\r\n\r\n2\r\nab\r\nzz\r\n"]) {
      answer = `${ok}Content-Type: ${type}\r\n${rest}`;
      await expect(get("/"), answer).rejects.toThrow();
    }
  }
  answer = `${ok}Content-Type: text/html\r\nContent-Encoding: gzip\r\nContent-Length: 8\r\n\r\nnot gzip`;
  expect((await get("/")).text).toBe("not gzip");
});

test.each(["NTLM", "Negotiate"])("a login by %s holds for its connection, and for no other", async (scheme) => {
  const route = ({ socket, headers }) => {
    if (headers.authorization === `${scheme} hello`) socket.isGreeted = true;
    if (headers.authorization === `${scheme} proof`) socket.isLoggedIn = socket.isGreeted;
    return socket.isLoggedIn ? "in" : { status: 401, headers: { "www-authenticate": ["Negotiate", "NTLM"] } };
  };
  const { dev, get } = await proxied({ routes: { "/": route } });
  const [agent, other] = [oneConnection(), oneConnection()];
  const post = (headers) => get("/", { agent, method: "POST", headers, body: "a=1" });
  expect([
    (await post({ authorization: `${scheme} hello` })).status,
    (await get("/", { agent: other, headers: { authorization: `${scheme} proof` } })).status,
    (await post({ authorization: `${scheme} proof` })).status,
    (await get("/static/a.js", { agent })).status,
    (await get("/", { agent })).status,
    (await post({})).status,
    (await get("/", { agent: other })).status,
  ]).toEqual([401, 401, 200, 200, 200, 200, 401]);
  const [challenge] = await once(request(dev.origin, { agent: false }).end(), "response");
  expect(challenge.resume().headersDistinct["www-authenticate"]).toEqual(["Negotiate", "NTLM"]);
});

test("when the site drops a kept connection, a GET is sent again and a POST arrives once", async () => {
  const seen = [];
  const { get } = await proxiedSocket((socket, text) => {
    seen.push(text.split(" ")[0]);
    if (socket.isUsed) socket.destroy();
    else socket.write("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
    socket.isUsed = true;
  });
  const agent = oneConnection();
  for (const method of ["GET", "GET", "POST"]) expect((await get("/", { agent, method })).status).toBe(200);
  expect(seen).toEqual(["GET", "GET", "GET", "POST"]);
});

test.each(["keep-alive", "close"])("an upload that the site refuses early gets its answer: %s", async (connection) => {
  // It reads on, or the reset of a closed socket could overtake the answer.
  const server = createServer((upload, response) => {
    response.writeHead(413, { connection, "content-length": 9 }).write("too large");
    upload.resume().on("end", () => response.end());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const dev = await startDev(scratch(FILES), "--proxy", `http://127.0.0.1:${server.address().port}`);
  const agent = oneConnection();
  for (const type of ["image/png", "application/json"]) {
    const upload = { agent, method: "PUT", headers: { "content-type": type }, body: Buffer.alloc(20e6) };
    expect(await rawRequest(dev.origin, "/", upload)).toMatchObject({ status: 413, text: "too large" });
  }
});

test("a browser that leaves takes its connection to the site with it", async () => {
  const { site, get } = await proxied({ routes: { "/held": () => undefined } });
  const connected = once(site.server, "connection");
  const leave = new AbortController();
  const held = get("/held", { signal: leave.signal });
  const [socket] = await connected;
  leave.abort();
  await expect(held).rejects.toThrow();
  await expect.poll(() => socket.destroyed).toBe(true);
});

test("a *.localhost site is found on loopback, under its own name", async () => {
  const site = await startSite({ routes: { "/": ({ headers }) => headers.host } });
  const dev = await startDev(scratch(FILES), "--proxy", `http://shop.localhost:${site.port}`);
  expect((await rawRequest(dev.origin, "/")).text).toBe(`shop.localhost:${site.port}`);
});

test("a WebSocket that the site refuses is refused with its status, and one that it closes, closes", async () => {
  const { site, dev } = await proxied();
  const verifyClient = ({ req }) => req.url === "/in";
  new WebSocketServer({ server: site.server, verifyClient }).on("connection", (socket) => socket.close(4000));
  const open = (path) => new WebSocket(dev.origin.replace("http", "ws") + path);
  await expect(once(open("/out"), "open")).rejects.toThrow("401");
  expect((await once(open("/in"), "close"))[0]).toBe(4000);
});
