import { dirname, relative, sep } from "node:path";
import { MANIFEST_VERSION, type Manifest, type ManifestBundle } from "../common/manifest-format.ts";
import type { Bundle, Composition, Source } from "./model.ts";

export function createManifest({ ini, baseUrls, allowRequestUrl, bundles, devIncludes }: Composition): Manifest {
  const isFromPackage = ({ file }: Source): boolean =>
    // Relative, since the project itself may lie in a node_modules folder.
    file.includes("node_modules") && relative(dirname(ini), file).split(sep).includes("node_modules");
  return {
    version: MANIFEST_VERSION,
    baseUrls,
    allowRequestUrl,
    bundles: Object.fromEntries(bundles.map((bundle) => [bundle.url, entryOf(bundle, isFromPackage)])),
    ...(devIncludes.urls.length > 0 && { devIncludes }),
  };
}

function entryOf(
  { sources, servedAs, alwaysMerged }: Bundle,
  isFromPackage: (source: Source) => boolean,
): ManifestBundle {
  const ignoreList = sources.flatMap((source, index) => (isFromPackage(source) ? index : []));
  return {
    sources: sources.map(({ url }) => url),
    ...(servedAs && { servedAs }),
    ...(alwaysMerged && { alwaysMerged }),
    ...(ignoreList.length > 0 && { ignoreList }),
  };
}

export function formatManifest(manifest: Manifest): string {
  return `${JSON.stringify(manifest, null, 2)}\n`;
}
