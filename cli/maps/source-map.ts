import { basename, relative, resolve } from "node:path";
import { Checkout } from "../../analysis/checkout/checkout.ts";
import { BundleMapper, type MappedBundle } from "../../analysis/map/mapper.ts";
import { toSlashes } from "../../common/node/paths.ts";
import { displayPath, inputError, Problems, RejuiceError } from "../../common/node/problems.ts";
import { decodePath, encodePath, withoutQuery } from "../../common/urls.ts";
import { Downloader, type DownloadOptions } from "../pages/downloader.ts";
import { downloadBundle, isHttpUrl, readBundle } from "./bundles.ts";

export interface SourceMapOptions extends DownloadOptions {
  /** The checkout. By default it is the current folder. */
  root?: string;
  /** The folder that the map's paths start at. By default it is `root`. */
  relativeTo?: string;
}

export async function createSourceMap(name: string, options: SourceMapOptions = {}): Promise<MappedBundle> {
  const root = resolve(options.root ?? ".");
  const bundle = isHttpUrl(name) ? await downloadBundle(name, new Downloader(options)) : readBundle(name);
  if ("failure" in bundle) throw inputError(`${name}: ${bundle.failure}`, "Check the URL, or name a copy on disk.");
  const checkout = new Checkout(root, new Problems());
  const result = await new BundleMapper(checkout).map(bundle);
  checkout.cache.save();
  if (!result.map) {
    const cause = `No map for ${isHttpUrl(name) ? name : displayPath(bundle.name)}. ${result.reason}`;
    throw new RejuiceError([...result.warnings, { severity: "error", cause, fix: result.fix }]);
  }
  const from = resolve(options.relativeTo ?? root);
  const sources = result.map.sources.map((url) =>
    encodePath(toSlashes(relative(from, resolve(root, decodePath(url))))),
  );
  const file = isHttpUrl(name) ? decodePath(basename(withoutQuery(name))) : basename(name);
  return { ...result, map: { ...result.map, file, sources } };
}
