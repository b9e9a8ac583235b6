import { once } from "node:events";
import { createServer } from "node:http";
import { type AddressInfo, isIP, type Socket } from "node:net";
import { describeError, inputError } from "../../common/node/problems.ts";
import { isLoopback } from "../../common/urls.ts";
import { endpointOf } from "../http/hosts.ts";
import { LONGEST_HEAD } from "../http/read-answer.ts";
import { plainAnswer } from "../live/answers.ts";
import type { LiveProject } from "../live/project.ts";
import { sendAnswer } from "./respond.ts";
import { Router, type RouterOptions } from "./router.ts";

export interface ServerOptions extends RouterOptions {
  port: number;
}

interface DevServer {
  origin: string;
  close(): Promise<void>;
}

const ANY_ADDRESS = /^(0\.0\.0\.0|::)$/;

export async function startServer(project: LiveProject, options: ServerOptions): Promise<DevServer> {
  const { host, port } = options;
  if (options.proxy && isOwnAddress(new URL(options.proxy), options)) {
    throw inputError(
      `--proxy names dev's own address, ${host}:${port}.`,
      "Give it the application's, or pass another --port.",
    );
  }
  const router = new Router(project, options);
  // No time limits: an upload may be slow, and an idle connection may hold a login.
  const limits = { requestTimeout: 0, keepAliveTimeout: 0, maxHeaderSize: LONGEST_HEAD };
  const server = createServer(limits, (request, response) => {
    router
      .answer(request, response)
      .catch((error: unknown) => sendAnswer(request, response, plainAnswer(500, describeError(error))));
  });
  server.on("upgrade", (request, socket, head) => {
    socket.on("error", () => socket.destroy()).unshift(head);
    router.upgrade(request, socket).catch(() => socket.destroy());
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
  const shown = ANY_ADDRESS.test(host) ? "127.0.0.1" : isIP(host) === 6 ? `[${host}]` : host;
  return {
    origin: `http://${shown}:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      const closed = once(server.close(), "close");
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

/** Whether `--proxy` names `dev` itself, so that each request would come back without end. */
function isOwnAddress(upstream: URL, { host, port }: ServerOptions): boolean {
  if (endpointOf(upstream).port !== port) return false;
  const { hostname } = upstream;
  if (ANY_ADDRESS.test(host)) return isLoopback(hostname) || hostname === host;
  const asAddress = (name: string): string =>
    /(^|\.)localhost$/i.test(name) ? "127.0.0.1" : name.replace(/^\[|\]$/g, "");
  return asAddress(hostname) === asAddress(host);
}
