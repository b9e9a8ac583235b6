// What becomes of a page's response, and the record that it starts.
import type { Live } from "../../common/manifest-format.ts";
import { assetKind } from "../../common/urls.ts";
import { FOLDER, newPageRecord, type PageRecord } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { evictNewlyDeclared, heldForHistory, heldUnmapped, outdatedUrls, withEvictions } from "./eviction.ts";
import { BADGE_URL, ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { checkInstalled, type Refreshed, refreshManifest } from "./manifest-refresh.ts";
import { revalidateMapped } from "./mapped-cache.ts";
import { rewriteResponse } from "./rewrite-response.ts";
import { cacheable } from "./state/cacheable.ts";
import { loadState, tryLoadState } from "./state/index.ts";
import { pages } from "./state/pages.ts";
import { settings } from "./state/settings.ts";

export function answerPage(
  event: FetchEvent,
  response: Response,
  { site, note }: Refreshed,
  arrival: Pick<PageRecord, "cameFromPost" | "isStartPage">,
): Response {
  // Bundles that were split until now are asked for again.
  const isNewlyMerged = settings.current.mode === "merged" && pages.oldestFirst.at(-1)?.mode !== "merged";
  if (site && isNewlyMerged) evictNewlyDeclared(site);
  const evicted = outdatedUrls(site);
  const held = [...heldForHistory(event.request, site), ...heldUnmapped(site)];
  const isOff = settings.current.mode === "off";
  const page = isOff ? response : rewritePage(event, response, site, { note, evicted, ...arrival });
  // After the rewriter, which would take an evicting link for the site's own.
  return withEvictions(page, event.request.url, [...new Set([...evicted, ...held])]);
}

/** A page that the browser fetches by itself is not rewritten, but its bundles are answered merged, and counted. */
export async function noteDeclinedNavigation({ request, resultingClientId }: FetchEvent): Promise<void> {
  await tryLoadState();
  if (settings.current.mode !== "off") addPage(resultingClientId, request, { cameFromPost: request.method !== "GET" });
  const { site } = await prepare(request);
  await revalidateMapped();
  // No header can be added to such a page.
  for (const url of outdatedUrls(site)) warn(`${request.url} may get an outdated ${url}. The next page will not.`);
}

function rewritePage(
  event: FetchEvent,
  response: Response,
  site: Site | undefined,
  details: Partial<PageRecord>,
): Response {
  const { request, resultingClientId } = event;
  if (!site) {
    addPage(resultingClientId, request, { mode: "off" });
    return response;
  }
  const live = site.manifest.live && withoutScriptStamps(site.manifest.live);
  const page = addPage(resultingClientId, request, { ...details, live });
  // Frames show no badge, but under `dev` and `open` its script also swaps their styles.
  const wantsScript = live || (!page.isFrame && settings.current.badge);
  const badgeUrl = wantsScript ? BADGE_URL : undefined;
  return rewriteResponse(response, { site, page, badgeUrl });
}

function addPage(id: string, { url, destination }: Request, details: Partial<PageRecord>): PageRecord {
  const page = { ...newPageRecord(url, settings.current), id, isFrame: destination !== "document", ...details };
  pages.add(page);
  return page;
}

/** Even when off, a page must not get an outdated script that the memory cache has from before. */
export function hasWork(): boolean {
  return settings.current.mode !== "off" || cacheable.entries.size > 0;
}

/** Gets the manifest ready while the server works on the page, which `arrived` waits for. */
export async function prepare({ destination, url }: Request, arrived?: Promise<unknown>): Promise<Refreshed> {
  const refreshed = await loadState().then(
    () => {
      const isSitePage = destination === "document" && !`${url}/`.startsWith(ownUrl(FOLDER));
      if (isSitePage && settings.current.mode === "off") void pages.noteOff(url);
      return hasWork() ? refreshManifest(arrived) : checkInstalled().then((): Refreshed => ({}));
    },
    (error: unknown): Refreshed => ({
      note: `Cannot read its storage: ${reasonOf(error)}. Leaving the page as it is.`,
    }),
  );
  if (refreshed.note && destination === "document") warn(refreshed.note);
  return refreshed;
}

function withoutScriptStamps(live: Live): Live {
  return {
    ...live,
    stamps: Object.fromEntries(Object.entries(live.stamps).filter(([path]) => assetKind(path) === "css")),
  };
}
