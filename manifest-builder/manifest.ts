import { MANIFEST_VERSION, type Manifest, type ManifestBundle } from "../common/manifest-format.ts";
import type { Bundle, Composition } from "./model.ts";

export function createManifest({ baseUrls, allowRequestUrl, bundles, devIncludes }: Composition): Manifest {
  return {
    version: MANIFEST_VERSION,
    baseUrls,
    allowRequestUrl,
    bundles: Object.fromEntries(bundles.map((bundle) => [bundle.url, entryOf(bundle)])),
    ...(devIncludes.urls.length > 0 && { devIncludes }),
  };
}

function entryOf({ sources, servedAs, alwaysMerged }: Bundle): ManifestBundle {
  return {
    sources: sources.map(({ url }) => url),
    ...(servedAs && { servedAs }),
    ...(alwaysMerged && { alwaysMerged }),
  };
}

export function formatManifest(manifest: Manifest): string {
  return `${JSON.stringify(manifest, null, 2)}\n`;
}
