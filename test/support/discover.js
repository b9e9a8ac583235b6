import { relative } from "node:path";
import { Discovery } from "../../manifest-builder/discover/discovery.ts";
import { scratch } from "./scratch.js";

const shortened = (dir, finding) => ({ ...finding, sources: finding.sources?.map((file) => relative(dir, file)) });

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
  return shortened(dir, new Discovery({ folder: dir }).identify(download));
}
