import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { type AddressInfo, isIP, type Socket } from "node:net";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { describeError, inputError } from "../../common/node/problems.ts";
import { decodePath, parseUrl } from "../../common/urls.ts";
import { mayServe } from "../live/disk-files.ts";
import type { LiveProject } from "../live/project.ts";
import { plainAnswer, Supplier } from "../live/supplier.ts";
import { sendAnswer, sendFile } from "./respond.ts";
import { serveRoot } from "./root.ts";
import { Upstream } from "./upstream.ts";

export interface ServerOptions {
  proxy?: string;
  root?: string;
  host: string;
  port: number;
  insecure?: boolean;
}

export interface DevServer {
  origin: string;
  close(): Promise<void>;
}

export async function startServer(
  project: LiveProject,
  { proxy, root, host, port, insecure = false }: ServerOptions,
): Promise<DevServer> {
  const upstreamOrigin = proxy && new URL(proxy).origin;
  const upstream = upstreamOrigin ? new Upstream(upstreamOrigin, insecure) : undefined;
  const supplier = new Supplier(project, { upstream: upstreamOrigin });

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const refuse = (status: number, text: string): void => sendAnswer(request, response, plainAnswer(status, text));
    const url = urlOf(request, host);
    if (!url) return refuse(403, "rejuice dev answers only to localhost, an IP address, or the name given as --host.");
    const isRead = request.method === "GET" || request.method === "HEAD";
    const own =
      isRead && (await supplier.ownAnswer(url, (request.headers["sec-fetch-mode"] ?? "navigate") === "navigate"));
    if (own) return sendAnswer(request, response, own);

    const source = isRead && supplier.diskFile(url, url.origin);
    if (source) return sendFile(request, response, source.file, supplier.typeOf(source.file));
    const inTrees = supplier.treeFiles(url);
    const isLinkOut = inTrees.some(
      ({ file, tree }) => tryStat(file)?.isFile() && !isInside(realPath(file), realPath(tree.folder)),
    );
    if (hasDotSegment(request) || (isLinkOut && !upstream)) return refuse(403, "This path leaves its folder.");

    // An asset that only a script names is on disk, and perhaps not on the server.
    const fromTree = (): boolean => {
      const asset = isRead && inTrees.find(mayServe);
      if (asset) sendFile(request, response, asset.file, supplier.typeOf(asset.file));
      return Boolean(asset);
    };
    if (upstream) return upstream.forward(request, response, fromTree);
    const { trees } = project.snapshot.composition;
    if (!(root && serveRoot(request, response, url, { root, trees, supplier })) && !fromTree())
      refuse(404, "Not found.");
  }

  // No time limit on requests, for the sake of slow uploads.
  const server = createServer({ requestTimeout: 0, maxHeaderSize: 2 ** 17 }, (request, response) => {
    handle(request, response).catch((error: unknown) =>
      sendAnswer(request, response, plainAnswer(500, describeError(error))),
    );
  });
  server.on("upgrade", (request, socket, head) => {
    socket.on("error", () => socket.destroy());
    if (upstream && urlOf(request, host)) upstream.upgrade(request, socket, head);
    else socket.end("HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n");
  });
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));

  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") {
      throw inputError(`Port ${port} is in use.`, "Stop what listens there, or pass --port N (0 takes a free one).");
    }
    throw inputError(`Cannot listen on ${host}:${port}: ${describeError(error)}.`, "Choose another --host or --port.");
  }
  const shown = /^(0\.0\.0\.0|::)$/.test(host) ? "127.0.0.1" : isIP(host) === 6 ? `[${host}]` : host;
  return {
    origin: `http://${shown}:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      const closed = once(server.close(), "close");
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

/** Undefined for a foreign Host: another site could point a name of its own at this machine, and read the answers. */
function urlOf({ headers, url = "" }: IncomingMessage, host: string): URL | undefined {
  const parsed =
    /^[\w.:[\]-]+$/.test(headers.host ?? "") && url.startsWith("/")
      ? parseUrl(`http://${headers.host}${url}`)
      : undefined;
  const name = parsed?.hostname.replace(/^\[|\]$/g, "") ?? "";
  return isIP(name) || /(^|\.)localhost$/.test(name) || name === host.toLowerCase() ? parsed : undefined;
}

// Browsers resolve these before they ask, so only a probe sends one.
function hasDotSegment({ url = "" }: IncomingMessage): boolean {
  return /[/\\]\.\.([/\\]|$)|\0/.test(decodePath(url.replace(/\?.*/s, "")));
}
