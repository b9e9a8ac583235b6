import { clientsClaim, type RouteHandlerCallback, type RouteMatchCallback } from "workbox-core";
import { Route, Router } from "workbox-routing";
import { FOLDER } from "../core/protocol.ts";
import { handleAsset, isAssetRequest, noteDeclinedAsset, wantedKind } from "./assets.ts";
import { handleBadge, isBadge } from "./caching.ts";
import { handleEviction, isEviction } from "./eviction.ts";
import { resetPreload } from "./forward.ts";
import { handleFragment, isByLibrary, isFragmentRequest, noteUnrewrittenFragment } from "./fragments.ts";
import { declineHandedBack, watchViolations } from "./hand-back.ts";
import { isForDevServer } from "./local-build.ts";
import { ownUrl } from "./location.ts";
import { handleMessage } from "./messages.ts";
import { handleNavigation, isOurNavigation } from "./navigation.ts";
import { noteDeclinedNavigation } from "./page-answer.ts";
import { tryLoadState } from "./state/index.ts";
import { pages } from "./state/pages.ts";

declare const self: ServiceWorkerGlobalScope;

type Method = NonNullable<ConstructorParameters<typeof Route>[2]>;

const router = new Router();

function route(
  methods: Method[],
  matches: (event: FetchEvent) => boolean,
  handle: (event: FetchEvent) => Promise<Response>,
): void {
  const match: RouteMatchCallback = ({ event }) => matches(event as FetchEvent);
  const handler: RouteHandlerCallback = ({ event }) => handle(event as FetchEvent);
  for (const method of methods) router.registerRoute(new Route(match, handler, method));
}

// A request that no route matches is the browser's own. There is no catch handler: it would send a POST twice.
route(["GET", "POST"], isOurNavigation, handleNavigation);
route(["GET", "HEAD", "POST"], isForDevServer, async () => Response.error());
route(["GET"], isBadge, handleBadge);
route(["GET"], isEviction, handleEviction);
route(["GET"], isAssetRequest, handleAsset);
route(["GET", "POST", "PUT", "PATCH", "DELETE"], isFragmentRequest, handleFragment);

/** A web worker's requests follow, and count for, the page that started it. */
function linkWebWorker(event: FetchEvent): void {
  const { request, clientId, resultingClientId } = event;
  if (request.destination === "worker") pages.link(resultingClientId, clientId);
}

/** The badge must know of what the worker leaves to the browser too. */
function noteDeclined(event: FetchEvent): void {
  const { request } = event;
  if (request.mode === "navigate") event.waitUntil(noteDeclinedNavigation(event));
  else if (wantedKind(request)) event.waitUntil(noteDeclinedAsset(event));
  else if (isByLibrary(request)) event.waitUntil(noteUnrewrittenFragment(event));
}

self.addEventListener("fetch", declineHandedBack);
self.addEventListener("fetch", linkWebWorker);
router.addFetchListener();
// respondWith() stops an event, so only a declined one gets this far.
self.addEventListener("fetch", noteDeclined);

self.addEventListener("message", handleMessage);

self.addEventListener("install", (event) => {
  void self.skipWaiting();
  // Where the browser has static routes, it need not even wake the worker for these, nor send a preload.
  const { addRoutes } = event as { addRoutes?: (routes: object[]) => Promise<void> };
  const ownPages = { requestMode: "navigate", urlPattern: `${ownUrl(FOLDER).replace(/[*+(){}]/g, "\\$&")}*` };
  const media = ["image", "font", "audio", "video"].map((requestDestination) => ({ requestDestination }));
  const routes = [...media, ownPages].map((condition) => ({ condition, source: "network" }));
  if (addRoutes) event.waitUntil(addRoutes.call(event, routes).catch(() => {}));
});

self.addEventListener("activate", (event) => event.waitUntil(resetPreload()));
clientsClaim();
watchViolations();

// The worker may have stopped while the preload was off for one redirect.
void resetPreload();
// Whoever needs the state reports a failure.
void tryLoadState();
