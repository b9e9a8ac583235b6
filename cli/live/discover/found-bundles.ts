import { basename } from "node:path";
import type { Sighting } from "../../../analysis/analysis.ts";
import { isSwitched, sourcesOf } from "../../../analysis/outcome/outcome.ts";
import type { Live } from "../../../common/manifest-format.ts";
import { decodePath, encodePath, shortUrl, sourceUrl } from "../../../common/urls.ts";
import type { Bundle, Composition, Source, Tree } from "../../../manifest-builder/model.ts";
import { isUnpublished } from "../../../manifest-builder/trees.ts";
import { exactPattern } from "../../draft/patterns.ts";
import { Trees, urlPathOf } from "../../draft/trees.ts";
import type { Inputs } from "../../support/watch.ts";
import { benefitOf, type Outcome, statusOf } from "./outcome.ts";

/** What discovery has found so far, as an addition to the ini's composition. A source keeps the URL that it got first. */
export class FoundBundles {
  /** By the site's own URL. */
  #outcomes = new Map<string, Outcome>();
  #placing: { declared: string; trees: Trees; learnt: WeakSet<Sighting> } | undefined;

  /** Returns whether the manifest may have changed. */
  set(outcome: Outcome): boolean {
    const before = this.#outcomes.get(outcome.sighting.url);
    this.#outcomes.set(outcome.sighting.url, outcome);
    return [before, outcome].some((one) => one && benefitOf(one));
  }

  forget(url: string): void {
    this.#outcomes.delete(url);
  }

  /** What the worker and the badge need besides the bundles. */
  get live(): Pick<Live, "mapped" | "doubts" | "samples"> {
    const outcomes = [...this.#outcomes.values()];
    const doubts = this.#sightings.flatMap((sighting) => {
      const names = sighting.finding.doubtful?.map((file) => basename(file)).join(", ");
      return names ? [[keyOf(sighting), names]] : [];
    });
    return {
      mapped: outcomes.flatMap((outcome) => (statusOf(outcome) === "mapped" ? outcome.sighting.url : [])),
      doubts: Object.fromEntries(doubts),
      samples: outcomes.flatMap((outcome) => sampleOf(outcome) ?? []),
    };
  }

  get #sightings(): Sighting[] {
    return [...this.#outcomes.values()].map(({ sighting }) => sighting);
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
    const usable = this.#sightings.filter(({ finding }) => isSwitched(finding) && sourcesOf(finding).every(exists));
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
    const fresh = this.#sightings.filter((sighting) => !learnt.has(sighting));
    trees.learnFrom(fresh);
    for (const sighting of fresh) learnt.add(sighting);
    return trees;
  }
}

/** Without quotes or backslashes, which JSON would escape. */
function sampleOf({ text, sighting: { kind, finding } }: Outcome): string | undefined {
  const switched =
    kind === "js" && finding.status === "in part"
      ? finding.segments.filter(({ file, whyKept }) => file && !whyKept)
      : [];
  return switched.map(({ start, end }) => /[!#-&(-[\]-~]{60}/.exec(text.slice(start, end))?.[0]).find(Boolean);
}

/** A found bundle is named by its URL, less the page's origin. */
function keyOf({ url, pageUrl }: Sighting): string {
  return shortUrl(url, pageUrl);
}
