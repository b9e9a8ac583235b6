import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync, statSync } from "node:fs";
import * as http from "node:http";
import * as https from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { lookup } from "mime-types";
import { onTestFinished } from "vitest";
import { decodePath } from "../../common/urls.ts";

/**
 * A server for one test. `routes` maps paths to a page, to `{ status, headers, body }`, or to a handler.
 * Other paths are files under `root`, which it calls immutable. `requests` logs everything.
 */
export async function startSite({ root, routes = {}, headers = {}, tls, port = 0 } = {}) {
  const site = {
    routes,
    headers,
    requests: [],
    received: (path) => site.requests.filter((request) => request.path === path),
  };
  async function handle(request, response) {
    const path = decodePath(request.url.replace(/\?.*/, ""));
    const body = await buffer(request).catch(() => Buffer.alloc(0));
    site.requests.push({ path, url: request.url, method: request.method, headers: request.headers, body });
    for (const [name, value] of Object.entries(site.headers)) response.setHeader(name, value);
    let route = site.routes[path] ?? fileRoute(root && join(root, path), request);
    if (typeof route === "function") route = await route(request, response, body);
    if (route === undefined || route === response) return;
    if (typeof route === "string") route = { body: route };
    response
      .writeHead(route.status ?? 200, { "content-type": "text/html; charset=utf-8", ...route.headers })
      .end(route.body);
  }
  const server = tls ? https.createServer(tls, handle) : http.createServer(handle);
  await once(server.listen(port, "127.0.0.1"), "listening");
  const close = () => {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(close);
  return Object.assign(site, {
    server,
    close,
    port: server.address().port,
    origin: `http${tls ? "s" : ""}://127.0.0.1:${server.address().port}`,
  });
}

function fileRoute(file, request) {
  if (!file || !existsSync(file) || !statSync(file).isFile())
    return { status: 404, headers: { "content-type": "text/plain" }, body: "Not found" };
  const body = readFileSync(file);
  const etag = `"${createHash("md5").update(body).digest("hex")}"`;
  const headers = {
    "content-type": lookup(file) || "application/octet-stream",
    "cache-control": "max-age=31536000, immutable",
    etag,
  };
  return request.headers["if-none-match"] === etag ? { status: 304, headers } : { headers, body };
}

/** A request with exactly this path and these headers, which fetch would tidy. */
export async function rawRequest(origin, path, { body, ...options } = {}) {
  const { hostname, port } = new URL(origin);
  const [response] = await once(http.request({ hostname, port, path, agent: false, ...options }).end(body), "response");
  const bytes = await buffer(response);
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
}
