import { type AssetKind, decodePath } from "../../common/urls.ts";
import type { OtherAsset } from "./protocol.ts";
import type { Site } from "./site.ts";

/** Says why a script or stylesheet of the page at `pageUrl` is not switched. */
export function describeOther(site: Site, url: URL, kind: AssetKind, pageUrl: string): OtherAsset {
  const isLocal = site.localPaths(url).length > 0;
  const isOnSite = isLocal || url.origin === new URL(pageUrl).origin;
  const namesake = site.namesakeOf(url, isOnSite);
  const asset = { url: url.href, kind, isOwn: isOnSite || namesake !== undefined, namesake };
  if (!asset.isOwn) return { ...asset, reason: "it comes from another site, which is not in base_urls" };
  if (!isLocal) return { ...asset, reason: "its address is under none of base_urls" };
  if (!namesake) return { ...asset, reason: "no bundle is declared at this URL" };
  return { ...asset, reason: `the bundle of this name is declared at ${decodePath(namesake)}, so check url_prefix` };
}
