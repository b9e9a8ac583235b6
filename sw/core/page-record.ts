// Every change to a page's record is made here.
import { withoutQuery } from "../../common/urls.ts";
import type { Outcome, PageRecord } from "./protocol.ts";

export function notePolicy(page: PageRecord, policy: string): void {
  page.policies.push(policy);
}

export function noteBase(page: PageRecord, base: string): void {
  page.base = base;
}

export function noteEncoding(page: PageRecord, encoding: string | undefined): void {
  page.encoding = encoding;
}

export function noteOutcome(page: PageRecord, key: string, outcome: Outcome): void {
  page.bundles[key] = outcome;
}

export function noteFailure(page: PageRecord, url: string, reason: string): void {
  page.failures[url] = reason;
}

/** Live reload swaps the stylesheet at `url` when one of `paths` changes. */
export function noteStyle(page: PageRecord, url: string, paths: string[]): void {
  if (page.live) page.styles[withoutQuery(url)] = paths;
}

export function noteUnrewrittenHtml(page: PageRecord): void {
  page.hasUnrewrittenHtml = true;
}

/** From here on the page gets what the server sends. */
export function switchOff(page: PageRecord): void {
  page.mode = "off";
}
