import type { IncomingMessage, ServerResponse } from "node:http";
import { basename, dirname } from "node:path";
import send from "send";
import { type Answer, plainAnswer } from "../live/supplier.ts";
import { stampOf } from "../watch.ts";

export function sendAnswer(
  request: IncomingMessage,
  response: ServerResponse,
  { status, headers, body }: Answer,
): void {
  if (response.headersSent) response.destroy();
  else if (headers.etag && request.headers["if-none-match"] === headers.etag) response.writeHead(304, headers).end();
  else response.writeHead(status, { ...headers, "content-length": body.length }).end(body);
}

/** Sends a file that has passed the guards, with an ETag and ranges. */
export function sendFile(request: IncomingMessage, response: ServerResponse, file: string, type: string): void {
  response
    .setHeader("content-type", type)
    .setHeader("cache-control", "no-cache")
    .setHeader("etag", `"${stampOf(file)}"`);
  // Last-Modified counts whole seconds, and would hide a second save within one.
  send(request, encodeURIComponent(basename(file)), { root: dirname(file), index: false, lastModified: false })
    .on(
      "error",
      ({ status = 500, message, headers }: Error & { status?: number; headers?: Record<string, string> }) => {
        const answer = plainAnswer(status, status === 404 ? "Not found." : message);
        sendAnswer(request, response, { ...answer, headers: { ...answer.headers, ...headers } });
      },
    )
    .pipe(response);
}
