import { basename, relative, resolve } from "node:path";
import { openCheckout } from "../../analysis/index.ts";
import type { DeployedCommit, Mapping } from "../../common/mapping.ts";
import { toSlashes } from "../../common/node/paths.ts";
import { displayPath, inputError, type Problem, RejuiceError } from "../../common/node/problems.ts";
import { decodePath, urlOfPath, withoutQuery } from "../../common/urls.ts";
import { Downloader, type DownloadOptions } from "../pages/downloader.ts";
import { mapWarnings, whyUnmapped } from "../support/reasons.ts";
import { downloadBundle, isHttpUrl, readBundle } from "./bundles.ts";

export interface SourceMapOptions extends DownloadOptions {
  /** The checkout. By default it is the current folder. */
  root?: string;
  /** The folder that the map's paths start at. By default it is `root`. */
  relativeTo?: string;
  /** The deployed commit, as git would name it. By default it is looked for. */
  rev?: string;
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
  const analysis = await openCheckout({ folder: root, rev: options.rev });
  const outcome = await analysis.map(bundle);
  analysis.save();
  const [{ mapping, commit }, warnings] = [outcome, mapWarnings([outcome])];
  if (!mapping) {
    const { cause, fix } = whyUnmapped(outcome);
    const shown = isHttpUrl(name) ? name : displayPath(resolve(name));
    throw new RejuiceError([...warnings, { severity: "error", cause: `No map for ${shown}. ${cause}`, fix }]);
  }
  const from = resolve(options.relativeTo ?? root);
  const sources = mapping.map.sources.map((url) =>
    urlOfPath(toSlashes(relative(from, resolve(root, decodePath(url))))),
  );
  const file = isHttpUrl(name) ? decodePath(basename(withoutQuery(name))) : basename(name);
  return { ...mapping, commit, warnings, map: { ...mapping.map, file, sources } };
}
