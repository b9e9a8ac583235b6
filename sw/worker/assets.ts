import { assetKind } from "../../common/urls.ts";
import { answerMerged, answerWithBundle } from "./merged.ts";
import { answerSource, isImported, isReachable } from "./sources.ts";
import { loadState, state } from "./state.ts";

declare const self: ServiceWorkerGlobalScope;

type Answer = () => Promise<Response>;

export function isAssetRequest(event: FetchEvent, url: URL): boolean {
  const { destination, integrity, headers } = event.request;
  // jQuery's getScript, and loaders like it, fetch the text and run it themselves.
  const isLoader = destination === "" && /^(text|application)\/javascript/.test(headers.get("accept") ?? "");
  if (!(destination === "script" || destination === "style" || isLoader) || integrity || headers.has("range"))
    return false;
  if (state.isLoaded) return answerFor(event, url) !== undefined;
  // Just woken, the worker cannot tell yet, and a request that it declines cannot be taken back.
  return url.origin === self.location.origin && assetKind(url.pathname) !== undefined;
}

export async function handleAsset(event: FetchEvent, url: URL): Promise<Response> {
  if (!state.isLoaded) await loadState().catch(() => {});
  return answerFor(event, url)?.() ?? fetch(event.request);
}

function answerFor(event: FetchEvent, url: URL): Answer | undefined {
  const { site } = state;
  const page = state.pages.get(event.clientId);
  const { mode, disabled } = page ?? state.settings;
  if (!site || !isReachable(url)) return undefined;

  const bundle = site.bundleAt(url);
  if (bundle) {
    const isKept = mode === "off" || disabled.includes(bundle.key) || page?.bundles[bundle.key]?.action === "kept";
    if (!isKept) return () => answerMerged(event, site, bundle, page);
    return url.origin === self.location.origin ? () => answerWithBundle(event.request) : undefined;
  }
  if (mode === "off") return undefined;
  const path = site.sourceAt(url);
  return path || isImported(event.request, site) ? () => answerSource(event, site, path, page) : undefined;
}
