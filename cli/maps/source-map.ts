import { basename, relative, resolve } from "node:path";
import { type Outcome, openCheckout } from "../../analysis/index.ts";
import type { DeployedCommit, Mapping, MappingOptions } from "../../common/mapping.ts";
import { toSlashes } from "../../common/node/paths.ts";
import { displayPath, inputError, type Problem, RejuiceError } from "../../common/node/problems.ts";
import { decodePath, fileNameOf, urlOfPath } from "../../common/urls.ts";
import { offerOfExact } from "../exact/offer.ts";
import { Downloader, type DownloadOptions } from "../pages/downloader.ts";
import { mapWarnings, whyUnmapped } from "../support/reasons.ts";
import { downloadBundle, isHttpUrl, readBundle } from "./bundles.ts";
import { mapBundles } from "./mapping.ts";

export interface SourceMapOptions extends DownloadOptions, MappingOptions {
  /** The checkout. By default it is the current folder. */
  root?: string;
  /** The folder that the map's paths start at. By default it is `root`. */
  relativeTo?: string;
}

export interface MappedBundle extends Mapping {
  /** In a git checkout, the commit whose files the map has. */
  commit?: DeployedCommit;
  /** Sources that do not parse or have changed since, and maps that could not be used. */
  warnings: Problem[];
}

export async function createSourceMap(name: string, options: SourceMapOptions = {}): Promise<MappedBundle> {
  const root = resolve(options.root ?? ".");
  const bundle = isHttpUrl(name) ? await downloadBundle(name, new Downloader(options)) : readBundle(name);
  if ("failure" in bundle) throw inputError(`${name}: ${bundle.failure}`, "Check the URL, or name a copy on disk.");
  const analysis = await openCheckout({ folder: root, rev: options.rev, maps: options.maps });
  const { outcomes, warnings: ofBuild } = await mapBundles([bundle], root, analysis, options);
  const outcome = outcomes.get(bundle) as Outcome;
  const [{ mapping, commit }, warnings] = [outcome, [...ofBuild, ...mapWarnings([outcome])]];
  if (!mapping) {
    const { cause, fix } = whyUnmapped(outcome);
    const shown = isHttpUrl(name) ? name : displayPath(resolve(name));
    const offer = options.exact || options.buildCommand ? undefined : offerOfExact([outcome], root);
    const error: Problem = { severity: "error", cause: `No map for ${shown}. ${cause}`, fix: offer ?? fix };
    throw new RejuiceError([...warnings, error]);
  }
  const from = resolve(options.relativeTo ?? root);
  const sources = mapping.map.sources.map((url) =>
    url.replace(/^[^?]*/, (path) => urlOfPath(toSlashes(relative(from, resolve(root, decodePath(path)))))),
  );
  const file = isHttpUrl(name) ? fileNameOf(name) : basename(name);
  return { ...mapping, commit, warnings, map: { ...mapping.map, file, sources } };
}
