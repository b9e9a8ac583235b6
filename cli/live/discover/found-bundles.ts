import { basename } from "node:path";
import { decodePath, encodePath, shortUrl, sourceUrl } from "../../../common/urls.ts";
import type { Sighting } from "../../../manifest-builder/discover/discovery.ts";
import { exactPattern } from "../../../manifest-builder/discover/draft/patterns.ts";
import { Trees, urlPathOf } from "../../../manifest-builder/discover/draft/trees.ts";
import { isSwitched, sourcesOf } from "../../../manifest-builder/discover/finding.ts";
import type { Bundle, Composition, Source, Tree } from "../../../manifest-builder/model.ts";
import { isUnpublished } from "../../../manifest-builder/trees.ts";
import type { Inputs } from "../../watch.ts";

/** What discovery has found so far, as an addition to the ini's composition. A source keeps the URL that it got first. */
export class FoundBundles {
  /** By the site's own URL. */
  readonly sightings = new Map<string, Sighting>();
  #placing: { declared: string; trees: Trees; learnt: WeakSet<Sighting> } | undefined;

  /** For the badge, by each bundle's key: the sources that differ from it for no known reason. */
  get doubts(): Record<string, string> {
    const doubtful = [...this.sightings.values()].filter(({ finding }) => finding.doubtful?.length);
    return Object.fromEntries(
      doubtful.map((one) => [keyOf(one), one.finding.doubtful?.map((file) => basename(file)).join(", ") ?? ""]),
    );
  }

  /** `inputs` gets each source, so that one which is missing is noticed when it is back. */
  addTo(declared: Composition, inputs: Inputs): Composition {
    const trees = this.#treesFor(declared);
    const place = { file: declared.ini };
    const made = new Map<string, Tree>(declared.trees.map((tree) => [tree.prefix + tree.folder, tree]));
    const sources = new Map(declared.bundles.flatMap(({ sources }) => sources.map((source) => [source.file, source])));
    function sourceFor(file: string): Source {
      const placed = trees.source(file);
      const { prefix, folder } = placed.tree;
      const tree = made.get(prefix + folder) ?? { prefix, folder, place };
      const source = sources.get(file) ?? {
        type: "source",
        file,
        url: sourceUrl(encodePath(urlPathOf(placed))),
        tree,
        references: [],
      };
      made.set(prefix + folder, tree);
      sources.set(file, source);
      return source;
    }

    const exists = (file: string): boolean => {
      inputs.add(file);
      return inputs.stamps.get(file) !== "";
    };
    // Without one of its files a bundle would break the page, so until it is judged again it is the server's.
    const usable = [...this.sightings.values()].filter(
      ({ finding }) => isSwitched(finding) && sourcesOf(finding).every(exists),
    );
    const bundles = usable.map((sighting): Bundle => {
      const { url, kind, finding } = sighting;
      const own = sourcesOf(finding).map(sourceFor);
      return {
        type: "bundle",
        file: "",
        url: keyOf(sighting),
        tree: (own[0] as Source).tree,
        kind,
        place,
        references: [],
        sources: own,
        settings: { cacheBuster: "none", embedImages: false },
        servedAs: [exactPattern(new URL(url))],
        alwaysMerged: finding.whyMerged !== undefined,
        inPart: finding.status === "in part",
        isFound: true,
      };
    });
    const isLocal = ({ url, pageUrl }: Sighting): boolean => declared.allowRequestUrl && shortUrl(url, pageUrl) !== url;
    const origins = usable.flatMap((sighting) => (isLocal(sighting) ? [] : new URL(sighting.url).origin));
    return {
      ...declared,
      baseUrls: [...new Set([...declared.baseUrls, ...origins])],
      trees: [...made.values()],
      bundles: [...declared.bundles, ...bundles],
    };
  }

  #treesFor({ trees: declaredTrees, bundles }: Composition): Trees {
    const files = bundles.flatMap((bundle) => [bundle, ...bundle.sources]);
    const declared = JSON.stringify([
      declaredTrees.map(({ prefix, folder }) => [prefix, folder]),
      files.map(({ url }) => url),
    ]);
    if (this.#placing?.declared !== declared) {
      const trees = new Trees(process.cwd(), ["rejuice", ...declaredTrees.map(({ prefix }) => basename(prefix))]);
      for (const { prefix, folder } of declaredTrees)
        trees.add({ prefix, folder, section: "", role: isUnpublished(prefix) ? "unpublished" : "published" });
      for (const { url, file } of files) trees.claim(decodePath(url), file);
      this.#placing = { declared, trees, learnt: new WeakSet() };
    }
    const { trees, learnt } = this.#placing;
    const fresh = [...this.sightings.values()].filter((sighting) => !learnt.has(sighting));
    trees.learnFrom(fresh);
    for (const sighting of fresh) learnt.add(sighting);
    return trees;
  }
}

/** A found bundle is named by its URL, less the page's origin. */
function keyOf({ url, pageUrl }: Sighting): string {
  return shortUrl(url, pageUrl);
}
