import { relative } from "node:path";
import { Discovery } from "../../analysis/analysis.ts";
import { reasonsOf, sourcesOf } from "../../analysis/outcome/outcome.ts";
import { assetKind } from "../../common/urls.ts";
import { scratch } from "./scratch.js";

/** The finding, with its files' paths from `dir`, and its first reason spread out. */
const shortened = (dir, finding) => ({
  ...finding,
  sources: sourcesOf(finding).map((file) => relative(dir, file)),
  reason: reasonsOf(finding)
    .map(({ cause }) => cause)
    .join("; "),
  quotes: reasonsOf(finding).flatMap(({ quotes }) => quotes),
});

/** What the engine finds for each bundle in a folder, by path. */
export function findingsIn(dir) {
  const bundles = new Discovery({ folder: dir }).bundlesOnDisk();
  return Object.fromEntries(bundles.map(({ entry, finding }) => [entry.path, shortened(dir, finding)]));
}

/** What it finds in a scratch folder for a bundle that the server has at `path`. */
export function findingAt({ dir }, path, bundle) {
  const [url, pageUrl] = [`http://site.test${path}`, "http://site.test/"];
  const download = { url, kind: assetKind(path), content: Buffer.from(bundle), pageUrl };
  return shortened(dir, new Discovery({ folder: dir }).identify(download).finding);
}

/** The same among `files`, for a bundle whose name says nothing. */
export const findingFor = (bundle, files, kind = "js") => findingAt(scratch(files), `/served.${kind}`, bundle);
