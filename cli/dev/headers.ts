// The browser knows the site as `local`, and the application knows itself as `upstream`. Both are origins.
import type { IncomingHttpHeaders } from "node:http";
import { parseUrl } from "../../common/urls.ts";

function moveOrigin(value: string, from: string, to: string): string {
  return value === from || value.startsWith(`${from}/`) ? to + value.slice(from.length) : value;
}

/** Another site's Origin and Referer stay, so the application's CSRF checks still refuse it. */
export function mapRequestHeaders(headers: IncomingHttpHeaders, local: string, upstream: string): void {
  for (const name of ["origin", "referer", "hx-current-url"]) {
    const value = headers[name];
    if (typeof value === "string") headers[name] = moveOrigin(value, local, upstream);
  }
  if (headers.cookie) headers.cookie = headers.cookie.replace(/(?<=^|;\s*)rejuice(?=__(Secure|Host)-)/gi, "");
}

export function mapResponseHeaders(headers: IncomingHttpHeaders, local: string, upstream: string): void {
  const toLocal = (value: string): string => {
    const url = /^(https?:)?\/\//i.test(value) ? parseUrl(value, upstream) : undefined;
    // An application behind a TLS proxy often writes its own address with the wrong scheme.
    const isOwn = url?.origin === upstream || (url?.protocol === "http:" && url.host === new URL(upstream).host);
    return url && isOwn ? local + url.href.slice(url.origin.length) : value;
  };
  for (const name of [
    "location",
    "content-location",
    "hx-redirect",
    "hx-location",
    "hx-push-url",
    "hx-replace-url",
    "x-pjax-url",
  ]) {
    const value = headers[name];
    if (typeof value === "string") headers[name] = toLocal(value);
  }
  if (typeof headers.refresh === "string") headers.refresh = headers.refresh.replace(/(?<=url=['"]?)[^'"]+/i, toLocal);
  if (headers["set-cookie"]) headers["set-cookie"] = headers["set-cookie"].map(mapCookie);
  // These describe the upstream's address, not this one.
  for (const name of ["strict-transport-security", "alt-svc"]) delete headers[name];
}

/** Makes a cookie that every browser takes from a plain-HTTP origin. A prefix that demands HTTPS is masked. */
function mapCookie(cookie: string): string {
  const [pair = "", ...attributes] = cookie.split(";");
  const kept = attributes.filter(
    (attribute) => !/^\s*(domain\s*=|secure\s*$|partitioned\s*$|samesite\s*=\s*none)/i.test(attribute),
  );
  return [pair.replace(/^(?=__(Secure|Host)-)/i, "rejuice"), ...kept].join(";");
}
