import type { IncomingMessage, ServerResponse } from "node:http";
import { basename, dirname } from "node:path";
import send from "send";
import { stampOf } from "../../common/node/paths.ts";
import { type Answer, plainAnswer } from "../live/answers.ts";

// If a request hides its origin, this header still keeps another site's page from running or showing a file.
const OWN_PAGES_ONLY = { "cross-origin-resource-policy": "same-origin" };

export function sendAnswer(
  request: IncomingMessage,
  response: ServerResponse,
  { status, headers, body }: Answer,
): void {
  if (response.headersSent) response.destroy();
  else if (headers.etag && request.headers["if-none-match"] === headers.etag) response.writeHead(304, headers).end();
  else response.writeHead(status, { ...headers, ...OWN_PAGES_ONLY, "content-length": body.length }).end(body);
}

/** Sends a file that has passed the guards, with an ETag and ranges. */
export function sendFile(request: IncomingMessage, response: ServerResponse, file: string, type: string): void {
  const headers = { ...OWN_PAGES_ONLY, "content-type": type, "cache-control": "no-cache", etag: `"${stampOf(file)}"` };
  response.setHeaders(new Headers(headers));
  // Last-Modified counts whole seconds, and would hide a second save within one.
  send(request, encodeURIComponent(basename(file)), { root: dirname(file), index: false, lastModified: false })
    .on(
      "error",
      ({ status = 500, message, headers }: Error & { status?: number; headers?: Record<string, string> }) => {
        const answer = plainAnswer(status, status === 404 ? "Not found." : message);
        sendAnswer(request, response, withHeaders(answer, headers ?? {}));
      },
    )
    .pipe(response);
}

export function withHeaders(answer: Answer, headers: Answer["headers"]): Answer {
  return { ...answer, headers: { ...answer.headers, ...headers } };
}
