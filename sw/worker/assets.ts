import { assetKind } from "../../common/urls.ts";
import { answerMerged, answerWithBundle } from "./merged.ts";
import { answerSource } from "./sources.ts";
import { imports } from "./state/imports.ts";
import { isStateLoaded, tryLoadState } from "./state/index.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";
import { unreachableOrigins } from "./state/redirects.ts";
import { settings } from "./state/settings.ts";

declare const self: ServiceWorkerGlobalScope;

type Answer = () => Promise<Response>;

export function isAssetRequest(event: FetchEvent, url: URL): boolean {
  const { destination, integrity, headers } = event.request;
  // jQuery's getScript, and loaders like it, fetch the text and run it themselves.
  const isLoader = destination === "" && /^(text|application)\/javascript/.test(headers.get("accept") ?? "");
  if (!(destination === "script" || destination === "style" || isLoader) || integrity || headers.has("range"))
    return false;
  if (isStateLoaded()) return answerFor(event, url) !== undefined;
  // Just woken, the worker cannot tell yet, and a request that it declines cannot be taken back.
  return url.origin === self.location.origin && assetKind(url.pathname) !== undefined;
}

export async function handleAsset(event: FetchEvent, url: URL): Promise<Response> {
  if (!isStateLoaded()) await tryLoadState();
  return answerFor(event, url)?.() ?? fetch(event.request);
}

function answerFor(event: FetchEvent, url: URL): Answer | undefined {
  const { site } = manifest;
  const page = pages.get(event.clientId);
  const { mode, disabled } = page ?? settings.current;
  if (!site || unreachableOrigins.has(url.origin)) return undefined;

  const bundle = site.bundleAt(url);
  if (bundle) {
    const isKept = mode === "off" || disabled.includes(bundle.key) || page?.bundles[bundle.key]?.action === "kept";
    if (!isKept) return () => answerMerged({ event, site, page, bundle });
    return url.origin === self.location.origin ? () => answerWithBundle(event.request) : undefined;
  }
  if (mode === "off") return undefined;
  const path = site.sourceAt(url);
  return path || imports.has(event.request, site) ? () => answerSource({ event, site, page, path }) : undefined;
}
