import type { Composition } from "../manifest-builder/model.ts";
import type { BuildOptions, BuildResult } from "./bundling/build.ts";
import type { MappedBundle, SourceMapOptions } from "./maps/source-map.ts";

export type { Manifest } from "../common/manifest-format.ts";
export type { DeployedCommit, ExactPart } from "../common/mapping.ts";
export { type Place, type Problem, RejuiceError } from "../common/node/problems.ts";
export type { SourceMap } from "../common/source-maps.ts";
export { type LoadOptions, loadComposition } from "../manifest-builder/composition.ts";
export { createManifest } from "../manifest-builder/manifest.ts";
export type { Bundle, CacheBuster, Composition, Reference, Source, Tree } from "../manifest-builder/model.ts";
export type { BuildOptions, BuildResult, BuiltBundle } from "./bundling/build.ts";
export type { MappedBundle, SourceMapOptions };

/** Builds every bundle, and writes all of them or none. Rejects with a `RejuiceError` that has every problem. */
export async function buildBundles(composition: Composition, options?: BuildOptions): Promise<BuildResult> {
  return (await import("./bundling/build.ts")).buildBundles(composition, options);
}

/**
 * A source map for the bundle at a path or URL, from a checkout. Rejects with a `RejuiceError` if no part of the bundle
 * can be placed in a source.
 */
export async function createSourceMap(bundle: string, options?: SourceMapOptions): Promise<MappedBundle> {
  return (await import("./maps/source-map.ts")).createSourceMap(bundle, options);
}
