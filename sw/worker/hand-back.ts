import { parseUrl } from "../../common/urls.ts";
import { handedBack } from "./state/redirects.ts";

declare const self: ServiceWorkerGlobalScope;

/** Declines a GET that the worker has taken already: the browser asks again, and `declineHandedBack` lets it pass. */
export function handBack(event: FetchEvent): Response {
  handedBack.put(event, true);
  return Response.redirect(event.request.url, 307);
}

/** Must be the first listener. */
export function declineHandedBack(event: FetchEvent): void {
  if (handedBack.take(event)) event.stopImmediatePropagation();
}

/** Origins that the worker's own Content-Security-Policy keeps it from. That holds for as long as the worker runs. */
const forbiddenOrigins = new Set<string>();

export function isForbidden(url: URL): boolean {
  return forbiddenOrigins.has(url.origin);
}

export function watchViolations(): void {
  self.addEventListener("securitypolicyviolation", (event) => {
    const url = parseUrl((event as SecurityPolicyViolationEvent).blockedURI);
    if (url && url.origin !== self.location.origin) forbiddenOrigins.add(url.origin);
  });
}
