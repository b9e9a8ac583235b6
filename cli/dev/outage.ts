// What the browser gets while the site does not answer.
import type { IncomingMessage, ServerResponse } from "node:http";
import { Connection } from "../http/connection.ts";
import { fixFor } from "../http/failures.ts";
import { Fields } from "../http/fields.ts";
import type { Target } from "../http/route.ts";
import { type Answer, answerWith, plainAnswer } from "../live/answers.ts";
import { html } from "../support/html.ts";
import { sendAnswer, withHeaders } from "./respond.ts";

/** The header by which the 502 page asks whether the site is back. */
const PROBE = "rejuice-probe";
/** Browsers fail a request that gets two lengths. If the connection only closed, they might send a POST again. */
const NO_ANSWER = "HTTP/1.1 502 Bad Gateway\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n";

export class Outage {
  #target: Target;
  /** The pages that failed when they were last asked for. */
  #failed = new Set<string | undefined>();

  constructor(target: Target) {
    this.#target = target;
  }

  isProbe({ headers }: IncomingMessage): boolean {
    return PROBE in headers;
  }

  /** A port that accepts is no proof: Docker's does while the application starts. */
  async answerProbe(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const connection = new Connection(this.#target);
    response.once("close", () => connection.close());
    // Any site is used to being asked for this file, and its status does not matter.
    const probe = { method: "HEAD", target: "/robots.txt", fields: new Fields([["Host", this.#target.url.host]]) };
    const answer = await connection.send(probe).catch(() => undefined);
    sendAnswer(request, response, withHeaders(plainAnswer(200, ""), { [PROBE]: answer ? "up" : "down" }));
  }

  sawAnswer({ url }: IncomingMessage): void {
    this.#failed.delete(url);
  }

  answerFailure(request: IncomingMessage, response: ServerResponse, error: Error): void {
    const isGet = request.method === "GET";
    if (response.headersSent) response.destroy();
    else if (!isFromPage(request)) {
      // A page that fails again while the site is up would reload for ever.
      const script = isGet ? comeBack(!this.#failed.has(request.url)) : "";
      if (isGet) this.#failed.add(request.url);
      sendAnswer(request, response, uncached(badGateway(this.#target.url.origin, error, script)));
    }
    // With no proxy, a script gets a network error. An EventSource tries again after that, and never after a 502.
    else if (isGet) response.destroy();
    else request.socket.end(NO_ANSWER);
  }
}

/** Whether a browser asks for a page's script or tag, and not to show the answer. */
function isFromPage({ headers }: IncomingMessage): boolean {
  // Only a navigation accepts XML at a lower quality, which shows where the browser or a worker gives no mode.
  const isNavigation = headers["sec-fetch-mode"] === "navigate" || headers.accept?.includes("application/xml;q=");
  return !isNavigation && (headers["user-agent"] ?? "").startsWith("Mozilla/");
}

function comeBack(mayRetryAtOnce: boolean): string {
  return `<script>(async () => {
  const isUp = () => fetch("/", { headers: { "${PROBE}": "1" }, cache: "no-store" })
    .then((answer) => answer.headers.get("${PROBE}") === "up", () => false);
  if (${!mayRetryAtOnce} && (await isUp())) return document.getElementById("waiting").remove();
  do await new Promise((resume) => setTimeout(resume, 500));
  while (!(await isUp()));
  location.reload();
})()</script>`;
}

function badGateway(origin: string, error: Error, script: string): Answer {
  const page = html`<!doctype html><html lang="en"><meta name="color-scheme" content="light dark"><title>502: ${origin} does not answer</title>
<body style="font: 16px/1.5 system-ui; max-width: 40rem; margin: 4rem auto; padding: 1rem">
<h1>rejuice cannot reach ${origin}</h1><p><code>${error.message}</code></p>
<p>${fixFor(error) ?? "Check that it is running at this address."}</p>`;
  const waiting = script && `<p id="waiting">This page comes back by itself when the site answers.</p>${script}`;
  return answerWith(502, "text/html; charset=utf-8", page.text + waiting);
}

function uncached(answer: Answer): Answer {
  return withHeaders(answer, { "cache-control": "no-store" });
}
