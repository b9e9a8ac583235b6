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
  #needsIntegrity: string;
  #isFragment: boolean;

  /** `fragmentUrl` is given for HTML that the recorded page fetched, and is what its URLs resolve against. */
  constructor(record: PageRecord, headers: Headers, fragmentUrl?: string) {
    this.#record = record;
    this.#url = new URL(record.url);
    this.#isFragment = fragmentUrl !== undefined;
    const header = headers.get("content-security-policy");
    if (header && !this.#isFragment) notePolicy(record, header);
    this.#base = record.base ?? fragmentUrl ?? record.url;
    this.#policies = record.policies.flatMap(parsePolicies);
    this.#reportOnly = parsePolicies(headers.get("content-security-policy-report-only"));
    this.#needsIntegrity = /blocked-destinations=\(([^)]*)/.exec(headers.get("integrity-policy") ?? "")?.[1] ?? "";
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
    notePolicy(this.#record, text);
    this.#policies.push(...parsePolicies(text));
  }

  /** Why `tag` could not load these URLs without `integrity`, if so. */
  blocks(kind: AssetKind, urls: string[], tag: Tag): string | undefined {
    if (this.#requiresIntegrity(kind)) return "the page's Integrity-Policy would block its sources";
    if (this.#policies.length === 0) return undefined;
    const load = { kind, nonce: tag.get("nonce"), byScript: this.#isFragment };
    const isAllowed = urls.every((url) => allows(this.#policies, { ...load, url: new URL(url) }, this.#url));
    return isAllowed ? undefined : "the page's Content-Security-Policy would block its sources";
  }

  /** A tag that loads `href` without a violation, or undefined if there can be none. */
  tagFor(href: string, attributes = ""): string | undefined {
    const url = this.resolve(href);
    const kind = url && assetKind(url.pathname);
    if (!url || !kind || this.#requiresIntegrity(kind) || isSandboxed(this.#policies)) return undefined;
    const nonce = nonceFor([...this.#policies, ...this.#reportOnly], { kind, url }, this.#url);
    if (nonce === undefined) return undefined;
    const rest = `"${escapeAttribute(href)}"${nonce && ` nonce="${nonce}"`}${attributes}`;
    return kind === "js" ? `<script src=${rest}></script>` : `<link rel="stylesheet" href=${rest}/>`;
  }

  #requiresIntegrity(kind: AssetKind): boolean {
    return this.#needsIntegrity.includes(kind === "js" ? "script" : "style");
  }
}
