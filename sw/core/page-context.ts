import { type AssetKind, assetKind, parseUrl } from "../../common/urls.ts";
import { allows, isSandboxed, nonceFor, type Policy, parsePolicies } from "./csp.ts";
import { escapeAttribute, type Tag } from "./html/tag.ts";
import { noteBase, notePolicy } from "./page-record.ts";
import type { PageRecord } from "./protocol.ts";

/** What decides how a page resolves URLs and what it may load: its address, `<base>` and policies. */
export class PageContext {
  #record: PageRecord;
  #url: URL;
  #base: string;
  #policies: Policy[];
  #reportOnly: Policy[];
  /** The destinations that Integrity-Policy blocks, and those that Integrity-Policy-Report-Only reports. */
  #needsIntegrity: string;
  #wantsIntegrity: string;
  #isFragment: boolean;

  /** `fragmentUrl` is given for HTML that the recorded page fetched, and is the base for the URLs in that HTML. */
  constructor(record: PageRecord, headers: Headers, fragmentUrl?: string) {
    this.#record = record;
    this.#url = new URL(record.url);
    this.#isFragment = fragmentUrl !== undefined;
    const enforced = headers.get("content-security-policy");
    const reported = headers.get("content-security-policy-report-only");
    if (enforced && !this.#isFragment) notePolicy(record, enforced, "enforce");
    if (reported && !this.#isFragment) notePolicy(record, reported, "report");
    this.#base = record.base ?? fragmentUrl ?? record.url;
    this.#policies = record.policies.flatMap(parsePolicies);
    this.#reportOnly = record.reportOnlyPolicies.flatMap(parsePolicies);
    this.#needsIntegrity = blockedDestinations(headers.get("integrity-policy"));
    this.#wantsIntegrity = blockedDestinations(headers.get("integrity-policy-report-only"));
  }

  resolve(href: string): URL | undefined {
    return parseUrl(href, this.#base);
  }

  /** Writes a URL as a path, where that means the same. */
  shorten(url: string): string {
    const root = `${this.#url.origin}/`;
    return url.startsWith(root) && this.#base.startsWith(root) && url[root.length] !== "/"
      ? url.slice(root.length - 1)
      : url;
  }

  readBase(href: string): void {
    if (this.#record.base !== undefined || this.#isFragment) return;
    const url = this.resolve(href);
    const counts =
      url && !/^(data|javascript):/.test(url.protocol) && allows(this.#policies, { kind: "base", url }, this.#url);
    if (counts) this.#base = url.href;
    noteBase(this.#record, this.#base);
  }

  readPolicy(text: string): void {
    if (this.#isFragment) return;
    notePolicy(this.#record, text, "enforce");
    this.#policies.push(...parsePolicies(text));
  }

  /** Why `tag` could not load these URLs without `integrity`, if so. */
  blocks(kind: AssetKind, urls: string[], tag: Tag): string | undefined {
    if (this.#needsIntegrity.includes(DESTINATIONS[kind])) return "the page's Integrity-Policy would block its sources";
    const isAllowed = this.#allowsAll(this.#policies, kind, urls, tag);
    return isAllowed ? undefined : "the page's Content-Security-Policy would block its sources";
  }

  /** Whether a Report-Only policy would report `tag` for loading these URLs without `integrity`. */
  reports(kind: AssetKind, urls: string[], tag: Tag): boolean {
    return this.#wantsIntegrity.includes(DESTINATIONS[kind]) || !this.#allowsAll(this.#reportOnly, kind, urls, tag);
  }

  /** A tag that loads `href` without a violation, or undefined if the page's policies allow no such tag. */
  tagFor(href: string, attributes = ""): string | undefined {
    const url = this.resolve(href);
    const kind = url && assetKind(url.pathname);
    if (!url || !kind || isSandboxed(this.#policies)) return undefined;
    if ((this.#needsIntegrity + this.#wantsIntegrity).includes(DESTINATIONS[kind])) return undefined;
    const nonce = nonceFor([...this.#policies, ...this.#reportOnly], { kind, url }, this.#url);
    if (nonce === undefined) return undefined;
    const rest = `"${escapeAttribute(href)}"${nonce && ` nonce="${nonce}"`}${attributes}`;
    return kind === "js" ? `<script src=${rest}></script>` : `<link rel="stylesheet" href=${rest}/>`;
  }

  #allowsAll(policies: Policy[], kind: AssetKind, urls: string[], tag: Tag): boolean {
    if (policies.length === 0) return true;
    const load = { kind, nonce: tag.get("nonce"), byScript: this.#isFragment };
    return urls.every((url) => allows(policies, { ...load, url: new URL(url) }, this.#url));
  }
}

const DESTINATIONS: Record<AssetKind, string> = { js: "script", css: "style" };

function blockedDestinations(integrityPolicy: string | null): string {
  return /blocked-destinations=\(([^)]*)/.exec(integrityPolicy ?? "")?.[1] ?? "";
}
