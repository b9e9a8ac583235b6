import { clientsClaim, type RouteHandlerCallback, type RouteMatchCallback } from "workbox-core";
import { Route, Router } from "workbox-routing";
import { handleAsset, isAssetRequest } from "./assets.ts";
import { handleFragment, isFragmentRequest } from "./fragments.ts";
import { handleMessage } from "./messages.ts";
import { handleNavigation, isOurNavigation } from "./navigation.ts";
import { tryLoadState } from "./state/index.ts";

declare const self: ServiceWorkerGlobalScope;

type Method = NonNullable<ConstructorParameters<typeof Route>[2]>;

const router = new Router();

function route(
  methods: Method[],
  matches: (event: FetchEvent, url: URL) => boolean,
  handle: (event: FetchEvent, url: URL) => Promise<Response>,
): void {
  const match: RouteMatchCallback = ({ event, url }) => matches(event as FetchEvent, url);
  const handler: RouteHandlerCallback = ({ event, url }) => handle(event as FetchEvent, url);
  for (const method of methods) router.registerRoute(new Route(match, handler, method));
}

// A request that no route matches is the browser's own. There is no catch handler: it would send a POST twice.
route(["GET", "POST"], ({ request }) => isOurNavigation(request), handleNavigation);
route(["GET"], isAssetRequest, handleAsset);
route(["GET", "POST", "PUT", "PATCH", "DELETE"], isFragmentRequest, handleFragment);
router.addFetchListener();

self.addEventListener("message", handleMessage);

self.addEventListener("install", (event) => {
  void self.skipWaiting();
  // Where the browser has static routes, it need not even wake the worker for these.
  const { addRoutes } = event as { addRoutes?: (routes: object[]) => Promise<void> };
  const routes = ["image", "font", "audio", "video"].map((requestDestination) => ({
    condition: { requestDestination },
    source: "network",
  }));
  if (addRoutes) event.waitUntil(addRoutes.call(event, routes).catch(() => {}));
});

self.addEventListener("activate", (event) =>
  event.waitUntil(Promise.resolve(self.registration.navigationPreload?.enable())),
);
clientsClaim();

// Whoever needs the state reports a failure.
void tryLoadState();
