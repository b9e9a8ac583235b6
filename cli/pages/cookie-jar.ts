import { isLoopback } from "../dev/guards.ts";
import { parsePair } from "../dev/mapping/cookies.ts";

/** As a storage state of Playwright's has it. */
export interface Cookie {
  name: string;
  value: string;
  /** With a leading dot, it covers the subdomains too. */
  domain: string;
  path: string;
  /** In seconds since 1970, or -1 for the session. */
  expires: number;
  secure: boolean;
}

/** Keeps cookies by RFC 6265, for the length of one command. */
export class CookieJar {
  #cookies: Cookie[];

  constructor(cookies: Cookie[]) {
    this.#cookies = cookies;
  }

  /** The value of the Cookie header. Empty if there is none to send. */
  headerFor(url: URL): string {
    return this.#cookies
      .filter((cookie) => isSentTo(url, cookie))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => (name ? `${name}=${value}` : value))
      .join("; ");
  }

  store(setCookie: string, url: URL): void {
    const cookie = parseCookie(setCookie, url);
    if (!coversHost(cookie.domain, url.hostname)) return;
    const isReplaced = ({ name, domain, path }: Cookie): boolean =>
      name === cookie.name && domain === cookie.domain && path === cookie.path;
    this.#cookies = [...this.#cookies.filter((other) => !isReplaced(other)), cookie];
  }
}

function isSentTo({ protocol, hostname, pathname }: URL, { domain, path, expires, secure }: Cookie): boolean {
  if (expires >= 0 && expires * 1000 <= Date.now()) return false;
  if (secure && protocol !== "https:" && !isLoopback(hostname)) return false;
  const folder = path.endsWith("/") ? path : `${path}/`;
  return coversHost(domain, hostname) && (pathname === path || pathname.startsWith(folder));
}

function coversHost(domain: string, host: string): boolean {
  return domain.startsWith(".") ? `.${host}`.endsWith(domain) : host === domain;
}

function parseCookie(setCookie: string, { hostname, pathname }: URL): Cookie {
  const [pair = "", ...rest] = setCookie.split(";");
  const attributes = new Map(
    rest.map((attribute) => {
      const [name = "", ...value] = attribute.split("=");
      return [name.trim().toLowerCase(), value.join("=").trim()];
    }),
  );
  const [domain, path] = [attributes.get("domain"), attributes.get("path")];
  return {
    ...parsePair(pair),
    domain: domain ? domain.toLowerCase().replace(/^\.?/, ".") : hostname,
    path: path?.startsWith("/") ? path : pathname.slice(0, pathname.lastIndexOf("/")) || "/",
    expires: expiryOf(attributes),
    secure: attributes.has("secure"),
  };
}

function expiryOf(attributes: Map<string, string>): number {
  const lifetime = Number.parseInt(attributes.get("max-age") ?? "", 10);
  const time = Number.isNaN(lifetime) ? Date.parse(attributes.get("expires") ?? "") : Date.now() + lifetime * 1000;
  return Number.isNaN(time) ? -1 : Math.max(0, Math.floor(time / 1000));
}
