import type { Composition } from "../manifest-builder/model.ts";
import type { BuildOptions, BuildResult } from "./bundling/build.ts";

export type { Manifest } from "../common/manifest-format.ts";
export { type Place, type Problem, RejuiceError } from "../common/node/problems.ts";
export { type LoadOptions, loadComposition } from "../manifest-builder/composition.ts";
export { createManifest } from "../manifest-builder/manifest.ts";
export type { Bundle, CacheBuster, Composition, Reference, Source, Tree } from "../manifest-builder/model.ts";
export type { BuildOptions, BuildResult, BuiltBundle } from "./bundling/build.ts";

/** Builds every bundle, and writes all of them or none. Rejects with a `RejuiceError` that has every problem. */
export async function buildBundles(composition: Composition, options?: BuildOptions): Promise<BuildResult> {
  return (await import("./bundling/build.ts")).buildBundles(composition, options);
}
