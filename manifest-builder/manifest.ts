import { dirname, relative, sep } from "node:path";
import { MANIFEST_VERSION, type Manifest, type ManifestBundle } from "../common/manifest-format.ts";
import type { Problem } from "../common/node/problems.ts";
import { decodePath, isCompiledSheet } from "../common/urls.ts";
import type { Bundle, Composition, Source } from "./model.ts";

/** The manifest for a web root. It leaves out the bundles that only a running command can answer. */
export function createManifest(composition: Composition): Manifest {
  return liveManifest({ ...composition, bundles: composition.bundles.filter((bundle) => !whyLiveOnly(bundle)) });
}

/** A warning for each bundle that `createManifest` leaves out. */
export function leftOutOfManifest({ bundles }: Composition): Problem[] {
  return bundles.filter(whyLiveOnly).map((bundle) => ({
    severity: "warning",
    cause: `${decodePath(bundle.url)} is left out, since ${whyLiveOnly(bundle)}.`,
    fix: '"rejuice dev" and "rejuice open" switch it.',
    place: bundle.place,
  }));
}

function whyLiveOnly({ inPart, sources }: Bundle): string | undefined {
  if (inPart) return "it is switched in part, and a worker alone cannot cut it";
  return sources.some(({ file }) => isCompiledSheet(file)) ? "a worker alone cannot compile Sass or Less" : undefined;
}

/** The manifest with every bundle, for a worker that can ask a running command such as `dev` or `open`. */
export function liveManifest({ ini, baseUrls, allowRequestUrl, bundles, devIncludes }: Composition): Manifest {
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
  { sources, servedAs, alwaysMerged, inPart, isFound, kind }: Bundle,
  isFromPackage: (source: Source) => boolean,
): ManifestBundle {
  const ignoreList = sources.flatMap((source, index) => (isFromPackage(source) ? index : []));
  return {
    sources: sources.map(({ url }) => url),
    ...(servedAs && { servedAs }),
    ...(alwaysMerged && { alwaysMerged }),
    ...(inPart && { inPart }),
    ...(isFound && { found: kind }),
    ...(ignoreList.length > 0 && { ignoreList }),
  };
}

export function formatManifest(manifest: Manifest): string {
  return `${JSON.stringify(manifest, null, 2)}\n`;
}
