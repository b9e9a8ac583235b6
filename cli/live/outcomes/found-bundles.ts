import { basename } from "node:path";
import { doubtfulOf, isSwitched, type Outcome, sourcesOf } from "../../../analysis/index.ts";
import type { Live } from "../../../common/manifest-format.ts";
import { decodePath, encodePath, shortUrl, sourceUrl } from "../../../common/urls.ts";
import type { Bundle, Composition, Source, Tree } from "../../../manifest-builder/model.ts";
import { isUnpublished } from "../../../manifest-builder/trees.ts";
import type { AnalysedAsset } from "../../draft/model.ts";
import { exactPattern } from "../../draft/patterns.ts";
import { Trees, urlPathOf } from "../../draft/trees.ts";
import { isExact, whyKept } from "../../support/reasons.ts";
import type { Inputs } from "../../support/watch.ts";

/** What has become of a URL that a page loads. */
export interface Found extends AnalysedAsset {
  text: string;
  mapId?: string;
}

/** The same for two outcomes if a page gains nothing from the one over the other. Empty for the server's own copy. */
export function benefitOf(outcome: Outcome): string {
  const { status, mapping } = outcome;
  return status === "mapped" ? `a map from ${mapping?.exact?.origin ?? "an estimate"}` : sourcesOf(outcome).join();
}

/** A clause for the badge and the panel. */
export function whyNotSwitched(outcome: Outcome): string {
  if (outcome.status === "plain") return "it is no bundle";
  const cause = whyKept(outcome)[0]?.cause ?? "no source has a place in it";
  return outcome.hasUsableMap ? `${cause}; the site serves its source map` : cause;
}

/**
 * What discovery has found so far, as an addition to the ini's composition. A source keeps the URL that it got first.
 */
export class FoundBundles {
  /** By the site's own URL. */
  #outcomes = new Map<string, Found>();
  #placing: { declared: string; trees: Trees; learnt: WeakSet<Found> } | undefined;

  /** Returns whether the manifest may have changed. */
  set(one: Found): boolean {
    const before = this.#outcomes.get(one.url);
    this.#outcomes.set(one.url, one);
    return [before, one].some((some) => some && benefitOf(some.outcome));
  }

  forget(url: string): void {
    this.#outcomes.delete(url);
  }

  /** What the worker and the badge need besides the bundles. */
  get live(): Pick<Live, "maps" | "doubts" | "samples"> {
    const doubts = this.all.flatMap((one) => {
      const names = doubtfulOf(one.outcome)
        .map((file) => basename(file))
        .join(", ");
      return names ? [[keyOf(one), names]] : [];
    });
    const maps = this.all.flatMap(({ url, outcome: { status, mapping }, mapId = "" }) =>
      status === "mapped" && mapping ? [[url, { id: mapId, isExact: isExact(mapping) }]] : [],
    );
    return {
      maps: Object.fromEntries(maps),
      doubts: Object.fromEntries(doubts),
      samples: [...new Set(this.all.flatMap(samplesOf))],
    };
  }

  get all(): Found[] {
    return [...this.#outcomes.values()];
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
    const usable = this.all.filter(({ outcome }) => isSwitched(outcome) && sourcesOf(outcome).every(exists));
    const bundles = usable.map((one): Bundle => {
      const { url, kind, outcome } = one;
      const own = sourcesOf(outcome).map(sourceFor);
      return {
        type: "bundle",
        file: "",
        url: keyOf(one),
        tree: (own[0] as Source).tree,
        kind,
        place,
        references: [],
        sources: own,
        settings: { cacheBuster: "none", embedImages: false, lessMath: outcome.lessMath },
        servedAs: [exactPattern(new URL(url))],
        alwaysMerged: outcome.whyMerged !== undefined,
        inPart: outcome.status === "in part",
        isFound: true,
      };
    });
    const isLocal = ({ url, pageUrl }: Found): boolean => declared.allowRequestUrl && shortUrl(url, pageUrl) !== url;
    const origins = usable.flatMap((one) => (isLocal(one) ? [] : new URL(one.url).origin));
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
    const fresh = this.all.filter((one) => !learnt.has(one));
    trees.learnFrom(fresh);
    for (const one of fresh) learnt.add(one);
    return trees;
  }
}

/** In characters. Many files begin alike, so a short sample could be any file's. */
const SAMPLE = { least: 60, most: 200 };

/**
 * One for each source, since a loader may store only some. Each begins with a statement: a piece of a string could be
 * in the person's own data too.
 */
function samplesOf({ text, kind, outcome }: Found): string[] {
  if (kind !== "js" || outcome.status !== "in part") return [];
  return outcome.segments
    .filter(({ file, whyKept, start, end }) => file && !whyKept && end - start >= SAMPLE.least)
    .map(({ start, end }) => text.slice(start, Math.min(end, start + SAMPLE.most)));
}

/** A found bundle is named by its URL, less the page's origin. */
function keyOf({ url, pageUrl }: Found): string {
  return shortUrl(url, pageUrl);
}
