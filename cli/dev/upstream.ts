import type { IncomingMessage, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { createProxyServer, type ProxyServer } from "http-proxy-3";
import { html } from "../html.ts";
import { answerWith } from "../live/supplier.ts";
import { mapRequestHeaders, mapResponseHeaders } from "./headers.ts";
import { sendAnswer } from "./respond.ts";

const HOP_BY_HOP = ["connection", "keep-alive", "transfer-encoding"];

/** The application that `dev` stands in front of. */
export class Upstream {
  #origin: string;
  #proxy: ProxyServer;
  #fallbacks = new WeakMap<IncomingMessage, () => boolean>();

  constructor(origin: string, insecure: boolean) {
    this.#origin = origin;
    // `toProxy` passes the path on as it was written.
    const options = {
      target: origin,
      changeOrigin: true,
      secure: !insecure,
      selfHandleResponse: true,
      toProxy: true,
      prependPath: false,
    };
    this.#proxy = createProxyServer(options);
    this.#proxy.on("proxyRes", (answer, request, response) => this.#relay(answer, request, response));
    // Each request has a callback for its errors, but a socket may fail after that has run.
    this.#proxy.on("error", () => {});
  }

  /** If the application answers 404, `fallback` may answer instead, and returns whether it did. */
  forward(request: IncomingMessage, response: ServerResponse, fallback: () => boolean): void {
    this.#fallbacks.set(request, fallback);
    mapRequestHeaders(request.headers, localOrigin(request), this.#origin);
    this.#proxy.web(request, response, {}, (error: NodeJS.ErrnoException) => {
      const reason = error.message || error.code || "no answer";
      const fix = /certificate/i.test(reason)
        ? "If you trust it, start rejuice dev with --insecure."
        : "Start it, then reload this page.";
      const page = html`<!doctype html><html lang="en"><meta name="color-scheme" content="light dark"><title>502: ${this.#origin} does not answer</title>
<body style="font: 16px/1.5 system-ui; max-width: 40rem; margin: 4rem auto; padding: 1rem">
<h1>rejuice cannot reach ${this.#origin}</h1><p><code>${reason}</code></p><p>${fix}</p>`;
      sendAnswer(request, response, answerWith(502, "text/html; charset=utf-8", page.text));
    });
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    mapRequestHeaders(request.headers, localOrigin(request), this.#origin);
    this.#proxy.ws(request, socket, head, {}, () => socket.destroy());
  }

  #relay(answer: IncomingMessage, request: IncomingMessage, response: ServerResponse): void {
    if (answer.statusCode === 404 && this.#fallbacks.get(request)?.()) {
      answer.destroy();
      return;
    }
    const { headers } = answer;
    mapResponseHeaders(headers, localOrigin(request), this.#origin);
    for (const name of HOP_BY_HOP) delete headers[name];
    // Node joins repeated headers with commas, which clients split less reliably for challenges.
    const challenges = answer.headersDistinct["www-authenticate"];
    response.writeHead(answer.statusCode ?? 502, answer.statusMessage, {
      ...headers,
      ...(challenges && { "www-authenticate": challenges }),
    });
    // An event stream may send nothing else for a long time.
    response.flushHeaders();
    // A body that breaks off must not look complete.
    answer.on("error", () => response.destroy()).pipe(response);
  }
}

function localOrigin(request: IncomingMessage): string {
  return `http://${request.headers.host}`;
}
