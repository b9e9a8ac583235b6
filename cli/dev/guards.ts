// Any page that the person visits can send requests to `dev`. These tests say which requests to refuse.
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { decodePath, isLoopback, parseUrl } from "../../common/urls.ts";

/**
 * The request's URL. Undefined for a foreign Host: another site could point a name of its own at this machine, and read
 * the answers.
 */
export function urlOf({ headers, url = "" }: IncomingMessage, ownHost: string): URL | undefined {
  if (!/^[\w.:[\]-]+$/.test(headers.host ?? "") || !url.startsWith("/")) return undefined;
  const parsed = parseUrl(`http://${headers.host}${url}`);
  const name = parsed?.hostname.replace(/^\[|\]$/g, "") ?? "";
  return isIP(name) || isLoopback(name) || name === ownHost.toLowerCase() ? parsed : undefined;
}

/** Whether a page of another origin asks for this. Following a link is not asking: the page gets nothing back. */
export function isFromAnotherOrigin({ headers }: IncomingMessage, { origin }: URL): boolean {
  const isFramed = /^(i?frame|embed|object)$/.test(headers["sec-fetch-dest"] ?? "");
  if (headers["sec-fetch-mode"] === "navigate" && !isFramed) return false;
  // "same-site" is another port of this host, and so another application.
  if (headers["sec-fetch-site"]) return !/^(same-origin|none)$/.test(headers["sec-fetch-site"]);
  // Browsers send Fetch Metadata only to potentially trustworthy origins, which another --host is not.
  if (headers.origin) return headers.origin !== origin;
  const isLink = headers.accept?.startsWith("text/html");
  return !isLink && headers.referer !== undefined && parseUrl(headers.referer)?.origin !== origin;
}

/** Browsers resolve `..` before they ask, so only a probe sends such a path. */
export function hasDotSegment({ url = "" }: IncomingMessage): boolean {
  return /[/\\]\.\.([/\\]|$)|\0/.test(decodePath(url.replace(/\?.*/s, "")));
}
