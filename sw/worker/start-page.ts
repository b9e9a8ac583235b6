// Which page the developer opened with `--url` or the query flag. Discovery may reload that page, and no other.
import { parseUrl } from "../../common/urls.ts";
import { FOLDER, takeFlag } from "../core/protocol.ts";
import { ownUrl } from "./location.ts";

declare const self: ServiceWorkerGlobalScope;

/** A start page stays one when it is reloaded, but not for ever: its bundle may be another at each load. */
const MOST_RELOADS = 2;

/** Lost when the worker stops, after which the badge only offers the reload. */
let start: { url: string; clientId?: string; reloads: number } | undefined;

export function expectStartPage(url: string): void {
  start = { url: withoutFragment(url), reloads: 0 };
}

/** Discovery reloads the start page once, so that page is no start page when it comes back. */
export function endStartPage(isOutdated: (startId: string) => boolean): void {
  if (start?.clientId && isOutdated(start.clientId)) start = undefined;
}

/** Whether the navigation leads to the start page. Must see every redirect of it. */
export function trackStartPage({ request, resultingClientId }: FetchEvent): boolean {
  if (!start || request.destination !== "document" || request.method !== "GET") return false;
  const url = withoutFragment(request.url);
  const isExpected = url === start.url && start.clientId === undefined;
  // A redirect within the origin keeps the client id. A return from a login elsewhere, good only once, does not.
  const isRedirected = resultingClientId !== "" && resultingClientId === start.clientId;
  const isReload = url === start.url && /^(no-cache|reload)$/.test(request.cache) && start.reloads < MOST_RELOADS;
  if (!isExpected && !isRedirected && !isReload) return false;
  start = { url, clientId: resultingClientId, reloads: start.reloads + (isExpected || isRedirected ? 0 : 1) };
  return true;
}

// The switch page goes on to its `next`. `open` navigates by itself, and names the page as `start`.
self.addEventListener("message", ({ data, source }) => {
  const sender = (source as Client | null)?.url ?? "";
  if (!data?.rejuice?.flag || !sender.startsWith(ownUrl(FOLDER))) return;
  const { searchParams } = new URL(sender);
  const page = searchParams.get("next") ?? searchParams.get("start");
  if (page) expectStartPage(takeFlag(parseUrl(page, sender)?.href ?? "").rest);
});

function withoutFragment(url: string): string {
  return url.replace(/#.*/s, "");
}
