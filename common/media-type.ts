export function mediaType(headers: Headers): string {
  // Of repeated Content-Type headers, browsers take the last.
  const types = (headers.get("content-type") ?? "").toLowerCase().match(/(?<=^|,)\s*[\w.+-]+\/[\w.+-]+/g);
  return types?.at(-1)?.trim() ?? "";
}

export function charsetOf(contentType: string | null | undefined): string | undefined {
  return /charset\s*=\s*["']?([^\s"';,]+)/i.exec(contentType ?? "")?.[1];
}

export function isXhtml(headers: Headers): boolean {
  return mediaType(headers) === "application/xhtml+xml";
}

export function isHtml(headers: Headers): boolean {
  return mediaType(headers) === "text/html" || isXhtml(headers);
}
