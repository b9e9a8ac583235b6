import type { IncomingMessage } from "node:http";
import { decodePath, parseUrl } from "../../common/urls.ts";
import { MANIFEST_FILE, SWITCH_PAGE, withFlag } from "../../sw/core/protocol.ts";
import { withoutWww } from "../http/hosts.ts";
import type { SiteAnswer } from "../http/read-answer.ts";
import { report } from "../support/terminal.ts";
import type { Addresses } from "./mapping/addresses.ts";
import { allowsOnlyHttps } from "./mapping/policy.ts";
import type { TextMapper } from "./mapping/text-mapper.ts";

/** SAML and WS-Federation return to an address that the identity provider has on file. */
const SIGN_ON_PARAMETER = /[?&](SAMLRequest|wtrealm)=/;
const SIGN_ON_IN_PAGE = /name=["']?SAMLRequest\b|[?&;]redirect_uri=([^&"'\s]{1,200})/g;
/** Enough of a piece of a page to see what the next piece completes. */
const OVERLAP = 250;

/** Says in the terminal, once each, what the proxy sees go wrong and cannot mend. */
export class Advice {
  #openCommand: string;
  #said = new Set<string>();
  #losses = new Set<string>();
  #hasWorker = false;

  constructor(openCommand: string) {
    this.#openCommand = openCommand;
  }

  /** The browser asks for a URL, which may be one of rejuice's own files. */
  sawRequest({ pathname }: URL): void {
    // Only a worker that is there can be lost.
    if (pathname === `/${MANIFEST_FILE}`) this.#hasWorker = true;
    // The switch page puts the worker back, after which another loss is news.
    if (pathname === `/${SWITCH_PAGE}`) this.#losses.clear();
  }

  /** The browser has been given one of the site's files. `widestScope` is the answer's Service-Worker-Allowed. */
  sawSiteFile({ headers }: IncomingMessage, url: URL, widestScope = ""): void {
    if (headers["service-worker"] !== "script") return;
    const cause = `The site registers its own service worker, ${url.pathname}, which takes its pages from rejuice's.`;
    this.#lostWorker(cause, parseUrl(widestScope || ".", url) ?? url);
  }

  /** Looks at an answer whose headers are mapped. */
  sawAnswer(request: IncomingMessage, answer: SiteAnswer, addresses: Addresses): void {
    const asked = parseUrl(addresses.dev.origin + request.url) ?? addresses.dev;
    const target = parseUrl(answer.fields.get("location"), asked);
    if (target && target.origin !== asked.origin) this.#sawRedirect(asked, target, addresses);
    if (answer.fields.mediaType.includes("html"))
      this.sawPolicy(answer.fields.all("content-security-policy").join(), addresses);
    if (answer.fields.list("clear-site-data").some((type) => type === '"storage"' || type === '"*"')) {
      this.#lostWorker(
        `${asked.pathname} answered with Clear-Site-Data, which removes rejuice's worker.`,
        addresses.dev,
      );
    }
    if (answer.status === 200 || answer.status === 304) {
      this.sawSiteFile(request, asked, answer.fields.get("service-worker-allowed"));
    }
  }

  /** `mapper`, watching the page that it maps for a login that would leave `dev`. */
  watchPage(mapper: TextMapper, addresses: Addresses): TextMapper {
    let tail = "";
    const write = (piece: string): string => {
      const text = tail + piece;
      for (const [, back] of text.matchAll(SIGN_ON_IN_PAGE))
        if (back === undefined || namesSite(back, addresses)) this.#loginLeaves(addresses);
      tail = text.slice(-OVERLAP);
      return mapper.write(piece);
    };
    return { write, end: () => mapper.end() };
  }

  /** Looks at a page's Content-Security-Policy, as the browser gets it. */
  sawPolicy(policy: string, { dev }: Addresses): void {
    if (dev.hostname.startsWith("[") && policy.includes(dev.host)) {
      this.#needsOpen("policy", "The site's Content-Security-Policy cannot be mapped: it cannot name an IPv6 address.");
    } else if (allowsOnlyHttps(policy, dev)) {
      const cause =
        "The site's Content-Security-Policy allows scripts or styles only over HTTPS, and dev is plain HTTP.";
      this.#needsOpen("policy", cause);
    }
  }

  sawHashedAddress(path: string): void {
    this.#needsOpen(
      "policy",
      `The Content-Security-Policy of ${path} allows inline code by its hash, so the site's address in that code cannot be mapped.`,
    );
  }

  #sawRedirect(asked: URL, target: URL, addresses: Addresses): void {
    if (withoutWww(target.hostname) === withoutWww(addresses.site.hostname) && target.pathname === asked.pathname) {
      const cause = `${addresses.site.origin} redirects to ${target.origin}, so the browser leaves dev.`;
      this.#sayOnce("redirect", cause, `Start dev with --proxy ${target.origin}, or run: ${this.#openCommand}`);
    } else if (SIGN_ON_PARAMETER.test(target.search) || namesSite(target.search, addresses)) {
      this.#loginLeaves(addresses);
    }
  }

  #loginLeaves({ site }: Addresses): void {
    this.#needsOpen("login", `The site has a login elsewhere that returns to ${site.origin}, and so leaves dev.`);
  }

  #needsOpen(kind: string, cause: string): void {
    this.#sayOnce(kind, cause, `Only the site's real origin will do for that. Run: ${this.#openCommand}`);
  }

  #lostWorker(cause: string, page: URL): void {
    if (!this.#hasWorker || this.#losses.has(cause)) return;
    this.#losses.add(cause);
    const fix = `Until it is back, pages run their bundles. To put it back, open ${withFlag(page.href, "on")}`;
    report([{ severity: "warning", cause, fix }]);
  }

  #sayOnce(key: string, cause: string, fix: string): void {
    if (!this.#said.has(key)) report([{ severity: "warning", cause, fix }]);
    this.#said.add(key);
  }
}

function namesSite(parameters: string, addresses: Addresses): boolean {
  // Each parameter apart, lest the site seem to stand within the URL that an earlier one holds.
  const text = decodePath(decodePath(parameters)).replaceAll("&", " ");
  return addresses.toDev(text) !== text;
}
