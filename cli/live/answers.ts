/** A response, in the form that `dev`, `open` and Playwright can each send. */
export interface Answer {
  status: number;
  headers: Record<string, string>;
  body: Buffer;
}

export function answerWith(status: number, type: string, content: Buffer | string, etag?: string): Answer {
  const headers = {
    "content-type": type,
    "cache-control": etag ? "no-cache" : "no-store",
    ...(etag && { etag: `"${etag}"` }),
  };
  return { status, headers, body: Buffer.from(content) };
}

export function plainAnswer(status: number, text: string): Answer {
  return answerWith(status, "text/plain; charset=utf-8", `${text}\n`);
}

export function redirectTo(location: string): Answer {
  return { status: 302, headers: { location, "cache-control": "no-store" }, body: Buffer.alloc(0) };
}
