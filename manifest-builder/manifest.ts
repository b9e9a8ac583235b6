import { MANIFEST_VERSION, type Manifest } from "../common/manifest-format.ts";
import type { Composition } from "./model.ts";

export function createManifest({ baseUrls, allowRequestUrl, bundles, devIncludes }: Composition): Manifest {
  return {
    version: MANIFEST_VERSION,
    baseUrls,
    allowRequestUrl,
    bundles: Object.fromEntries(bundles.map(({ url, sources }) => [url, { sources: sources.map(({ url }) => url) }])),
    ...(devIncludes.urls.length > 0 && { devIncludes }),
  };
}

export function formatManifest(manifest: Manifest): string {
  return `${JSON.stringify(manifest, null, 2)}\n`;
}
