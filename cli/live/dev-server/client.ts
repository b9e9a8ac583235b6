// The command's own requests to a dev server.
import http from "node:http";
import https from "node:https";
import { buffer } from "node:stream/consumers";
import { WebSocket } from "ws";
import { isLoopback } from "../../../common/urls.ts";
import { type Answer, answerWith } from "../answers.ts";
import type { Socket } from "../build/plan.ts";

/** A first compilation can take a while, in milliseconds. */
const PATIENCE = 120_000;

export interface Reply {
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

export class Client {
  readonly url: URL;
  #agent: http.Agent;
  #insecure: boolean;

  constructor(url: URL, insecure = false) {
    this.url = url;
    this.#insecure = insecure;
    const options = { keepAlive: true, maxSockets: 16, rejectUnauthorized: !insecure };
    this.#agent = url.protocol === "https:" ? new https.Agent(options) : new http.Agent(options);
  }

  /** `path` starts with a slash, and cannot lead to another host. */
  get(path: string, headers: Record<string, string> = {}): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const options = { path, agent: this.#agent, headers: { accept: "*/*", ...headers }, timeout: PATIENCE };
      const request = (this.url.protocol === "https:" ? https : http).get(this.url.origin, options, (response) => {
        const { statusCode: status = 0, headers } = response;
        buffer(response).then((body) => resolve({ status, headers, body }), reject);
      });
      request.on("timeout", () => request.destroy(new Error("it did not answer")));
      // The server may close an idle connection just as it is used again.
      request.on("error", (error) => (request.reusedSocket ? resolve(this.get(path, headers)) : reject(error)));
    });
  }

  /** A file as the page is to get it. A dev server answers what it lacks with its HTML page. */
  async file(path: string): Promise<Answer | undefined> {
    const reply = await this.get(path).catch(() => undefined);
    const type = reply?.headers["content-type"] ?? "application/octet-stream";
    return reply?.status === 200 && !type.includes("html") ? answerWith(200, type, reply.body) : undefined;
  }

  /**
   * webpack's server drops a socket that is a second late with its heartbeat, so one that closes is opened again at
   * once. `onLost` is called if that fails, and not for a server that has hot reload turned off.
   */
  socket({ path, port, protocol }: SocketAddress, onMessage: (data: string) => void, onLost?: () => void): Socket {
    const url = new URL(this.url.origin.replace(/^http/, "ws") + path);
    if (port) url.port = port;
    const connect = (onFailure?: () => void): WebSocket => {
      const next = new WebSocket(url, protocol, { origin: this.url.origin, rejectUnauthorized: !this.#insecure });
      let wasOpen = false;
      next.on("open", () => (wasOpen = true)).on("message", (data) => onMessage(String(data)));
      next.on("close", () => {
        if (wasOpen) socket = connect(onLost);
        else onFailure?.();
      });
      return next.on("error", () => {});
    };
    let socket = connect();
    return {
      send: (data) => socket.readyState === socket.OPEN && socket.send(data),
      close: () => socket.removeAllListeners("close").terminate(),
    };
  }

  /** A server may write its own address into what it serves, and the page is to ask rejuice instead. */
  withoutOrigin(text: string): string {
    const { hostname, port } = this.url;
    return text.replace(/https?:\/\/([\w.-]+|\[[\d:]+\]):(\d+)(?=\/)/g, (origin, host: string, number: string) =>
      number === port && (host === hostname || host === "0.0.0.0" || isLoopback(host)) ? "" : origin,
    );
  }

  close(): void {
    this.#agent.destroy();
  }
}

export interface SocketAddress {
  path: string;
  port?: string;
  protocol?: string;
}

export function isScript({ status, headers }: Reply): boolean {
  return status === 200 && /javascript/.test(headers["content-type"] ?? "");
}

/** A socket's message, or nothing if it is no JSON object. */
export function parseMessage(data: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(data));
  } catch {
    return {};
  }
}
