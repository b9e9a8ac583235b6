import { Cookie, CookieJar as Jar } from "tough-cookie";

/** A cookie in a storage state of Playwright's. */
interface StoredCookie {
  name: string;
  value: string;
  /** With a leading dot, the cookie covers the subdomains too. */
  domain: string;
  path: string;
  /** In seconds since 1970, or -1 for the session. */
  expires: number;
  secure: boolean;
}

/** Keeps cookies as a browser does, for the length of one command. */
export class CookieJar {
  // Browsers take a cookie with no name.
  #jar = new Jar(undefined, { looseMode: true });

  constructor(cookies: StoredCookie[]) {
    for (const { name: key, value, domain, path, expires, secure } of cookies) {
      const lifetime = expires >= 0 ? { expires: new Date(expires * 1000) } : {};
      const scope = domain.startsWith(".") ? { domain: domain.slice(1) } : {};
      const cookie = new Cookie({ key, value, path, secure, ...lifetime, ...scope });
      this.store(cookie, `https://${scope.domain ?? domain}/`);
    }
  }

  /** The value of the Cookie header. Empty if there is none to send. */
  headerFor(url: URL): string {
    return this.#jar.getCookieStringSync(url.href);
  }

  store(setCookie: string | Cookie, url: string): void {
    this.#jar.setCookieSync(setCookie, url, { ignoreError: true });
  }
}
