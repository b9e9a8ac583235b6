import { relative } from "node:path";
import { Discovery } from "../../manifest-builder/discover/discovery.ts";
import { reasonsOf, sourcesOf } from "../../manifest-builder/discover/finding.ts";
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

/** What it finds for a bundle that only the server has. */
export function findingFor(bundle, files, kind = "js") {
  const { dir } = scratch(files);
  const download = {
    url: `http://site.test/served.${kind}`,
    kind,
    content: Buffer.from(bundle),
    pageUrl: "http://site.test/",
  };
  return shortened(dir, new Discovery({ folder: dir }).identify(download).finding);
}
