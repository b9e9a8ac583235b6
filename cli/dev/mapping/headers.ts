import { isLoopback } from "../../../common/urls.ts";
import { readableCodings } from "../../http/codings.ts";
import type { Fields } from "../../http/fields.ts";
import { basicLogin } from "../../http/hosts.ts";
import type { Addresses } from "./addresses.ts";
import { mapPolicy } from "./policy.ts";
import type { SiteCookies } from "./site-cookies.ts";

export interface AddressMapping {
  addresses: Addresses;
  cookies: SiteCookies;
  /** False maps only what a login needs: redirects, cookies, Origin and Referer. */
  mapLinks: boolean;
}

/** Headers whose value is one URL. */
const REQUEST_URLS = /^(origin|referer|hx-current-url)$/;
const ANSWER_URLS =
  /^((content-|hx-|turbo-|x-inertia-)?location|hx-(redirect|push-url|replace-url)|x-pjax-url|access-control-allow-origin)$/;
const POLICIES = /^content-security-policy(-report-only)?$/;

export function mapRequestHeaders(fields: Fields, { addresses, cookies, mapLinks }: AddressMapping): void {
  // These headers are about the browser's connection to `dev`.
  fields.delete("connection", "keep-alive", "proxy-connection", "transfer-encoding", "te", "expect", "upgrade");
  fields.update((name, value) => {
    if (name === "host") return addresses.site.host;
    if (name === "cookie") return cookies.toSite(value) || undefined;
    // Another site's Origin and Referer stay, so the application's CSRF checks still refuse it.
    if (!mapLinks) return REQUEST_URLS.test(name) ? mapOrigin(value, (origin) => addresses.toSite(origin)) : value;
    if (name === "accept-encoding") return readableCodings(value) || "identity";
    return name === "authorization" ? value : addresses.toSite(value);
  });
  const login = basicLogin(addresses.site);
  if (login && !fields.get("authorization")) fields.append("Authorization", login);
}

/** `asked` is the request's headers, as the browser sent them. */
export function mapAnswerHeaders(fields: Fields, asked: Fields, mapping: AddressMapping): void {
  const { addresses, mapLinks } = mapping;
  const isSecure = treatsAsSecure(asked, addresses.dev);
  const toDev = (url: string): string => mapOrigin(url, (origin) => addresses.toDev(origin));
  // These headers describe the site's address, not `dev`'s.
  fields.delete("strict-transport-security", "alt-svc", "upgrade");
  fields.update((name, value) => {
    if (name === "refresh") return value.replace(/(?<=^[\d.\s]*[;,]\s*(url\s*=\s*)?['"]?)(https?:)?\/\/.*/i, toDev);
    if (ANSWER_URLS.test(name)) return toDev(value);
    if (!mapLinks) return value;
    if (POLICIES.test(name)) return mapPolicy(isSecure ? value : withoutUpgrade(value), addresses);
    return /^(set-cookie|www-authenticate|content-disposition|etag)$/.test(name) ? value : addresses.toDev(value);
  });
  mapCookies(fields, asked, mapping);
}

function mapCookies(fields: Fields, asked: Fields, { addresses: { site, dev }, cookies: jar }: AddressMapping): void {
  const { cookies, ledger } = jar.toBrowser(fields.all("set-cookie"), asked.get("cookie"), treatsAsSecure(asked, dev));
  fields.update((name, value) => (name === "set-cookie" ? cookies.shift() : value));
  // A client such as curl needs no ledger if `dev` has the site's host name: its jar is then as it would be without
  // `dev`. Such a client may also count the cookies that it gets.
  const needsLedger = site.hostname !== dev.hostname || asked.get("user-agent").startsWith("Mozilla/");
  if (ledger && needsLedger) fields.append("Set-Cookie", ledger);
}

/** Maps a URL's origin alone. An address in its query may be meant for another server. */
function mapOrigin(url: string, map: (origin: string) => string): string {
  return url.replace(/^(https?:)?\/\/[^/?#]*/i, map);
}

/** Chromium and Firefox count loopback as potentially trustworthy for Secure cookies and upgrades. WebKit does not. */
function treatsAsSecure(asked: Fields, dev: URL): boolean {
  return isLoopback(dev.hostname) && /(Chrome|Firefox)\//.test(asked.get("user-agent"));
}

/** `upgrade-insecure-requests` would send the browser to HTTPS, which `dev` does not speak. */
function withoutUpgrade(policy: string): string {
  return policy.replace(/(?<=^|[;,])\s*upgrade-insecure-requests\s*(;|(?=,|$))/gi, "");
}
