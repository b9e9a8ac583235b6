// `dev` in front of an application that a test describes.
import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";
import { FILES, productionSite } from "./fixture.js";
import { scratch, startDev } from "./scratch.js";
import { rawRequest } from "./server.js";

export async function proxied(options, ...args) {
  const site = await productionSite(options);
  const dev = await startDev(site.folder, "--proxy", site.origin, ...args);
  return { site, dev, get: (path, more) => rawRequest(dev.origin, path, more) };
}

/** In front of a bare TCP server. `onRequest` gets the socket, and what has come on it as Latin-1 text. */
export async function proxiedSocket(onRequest) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket);
    socket.on("error", () => {}).on("data", (data) => onRequest(socket, data.toString("latin1")));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const origin = `http://127.0.0.1:${server.address().port}`;
  const dev = await startDev(scratch(FILES), "--proxy", origin);
  return { origin, dev, get: (path, more) => rawRequest(dev.origin, path, { maxHeaderSize: 2 ** 20, ...more }) };
}

/** Cuts text or bytes into pieces of these sizes, in turn. */
export function cut(whole, sizes) {
  const pieces = [];
  for (let start = 0; start < whole.length; start += pieces.at(-1).length) {
    pieces.push(whole.slice(start, start + sizes[pieces.length % sizes.length]));
  }
  return pieces;
}
