import { lstatSync } from "node:fs";
import { basename, join, posix, relative } from "node:path";
import { filesIn, filesOf, isHashedName, isSwitched, type Outcome, sourcesOf } from "../../analysis/index.ts";
import { namesWithoutBuster } from "../../common/busters.ts";
import { isInside, realPath, toSlashes, tryStat } from "../../common/node/paths.ts";
import { UrlPattern } from "../../common/url-pattern.ts";
import { decodePath, shortUrl } from "../../common/urls.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import { whyKept, wordsFor } from "../support/reasons.ts";
import type { AnalysedAsset, Draft, DraftBundle, DraftFile, DraftTree } from "./model.ts";
import { exactPattern, isPlainFileUrl, lastingPattern, nameFor } from "./patterns.ts";
import { fileIn, Trees, urlPathOf } from "./trees.ts";

const NO_FILE = "the server has it, and no file does";

/** Turns findings into a draft of the ini. */
export class Drafter {
  readonly trees: Trees;
  #folder: string;
  #existing: Composition | undefined;
  /** By decoded URL path. */
  #bundles = new Map<string, DraftBundle>();
  #baseUrls = new Set<string>();
  #assets: AnalysedAsset[] = [];
  /** The files that the ini has already. */
  #spokenFor = new Set<string>();
  /** The files at whose URL the server has other code. */
  #serversOwn = new Set<string>();

  constructor(folder: string, sections: string[], existing?: Composition) {
    this.trees = new Trees(folder, sections);
    this.#folder = folder;
    this.#existing = existing;
    for (const { file, url } of existing?.bundles.flatMap((bundle) => [bundle, ...bundle.sources]) ?? []) {
      this.#spokenFor.add(file);
      this.trees.claim(decodePath(url), file);
    }
  }

  get draft(): Draft {
    return { trees: this.trees.all, bundles: [...this.#bundles.values()], baseUrls: [...this.#baseUrls] };
  }

  addAssets(assets: AnalysedAsset[]): void {
    this.#assets = assets;
    this.trees.learnFrom(assets);
    for (const asset of assets) if (asset.outcome.status !== "plain") this.#addAsset(asset);
  }

  /** Returns false if no published tree holds the file, so that its URL is unknown. */
  addFile(file: string, outcome: Outcome): boolean {
    const place = this.trees.published(file);
    if (this.#spokenFor.has(file) || this.#serversOwn.has(file)) return true;
    if (!place) return false;
    if (!this.trees.claim(urlPathOf(place), file)) return true;
    if (!this.#bundles.has(urlPathOf(place))) this.#declare(place, toSlashes(relative(this.#folder, file)), outcome);
    return true;
  }

  #addAsset(asset: AnalysedAsset): void {
    const { origin } = new URL(asset.url);
    const place = this.#placeFor(asset);
    const bundle = this.#bundleFor(asset, place);
    if (!bundle.isDeclared) return;
    if (origin !== new URL(asset.pageUrl).origin || this.#existing?.allowRequestUrl === false)
      this.#baseUrls.add(origin);

    const pattern = this.#patternFor(asset);
    const isNamed = bundle.name === place?.name && bundle.tree === place.tree;
    // A file's own name takes its URL with any query, so only a star in the path says more.
    const addsNothing = isNamed && (!pattern.includes("*") || pattern.includes("?"));
    const isTaken = [...this.#bundles.values()].some(({ patterns }) => patterns.includes(pattern));
    if (!addsNothing && !isTaken) bundle.patterns.push(pattern);
  }

  /** The bundle at `place`, unless that is one of other sources. */
  #bundleFor(asset: AnalysedAsset, place: DraftFile | undefined): DraftBundle {
    const { outcome, url, pageUrl } = asset;
    const label = shortUrl(url, pageUrl);
    const known = place && this.#bundles.get(urlPathOf(place));
    if (place && !known) return this.#declare(place, label, outcome, asset);
    return known && areAlike(known.outcome, outcome) ? known : this.#declareUnnamed(asset, label);
  }

  /** The widest pattern for its URL that takes no URL seen with other content, and no other file of a tree. */
  #patternFor({ url: href, outcome }: AnalysedAsset): string {
    const url = new URL(href);
    const widestFirst = [true, false].map((withHashes) => lastingPattern(url, sourcesOf(outcome), withHashes));
    const isSafe = (text: string): boolean =>
      !this.#takesOtherUrl(text, outcome) && !this.#takesOtherFile(text, outcome.copies ?? []);
    return widestFirst.find(isSafe) ?? exactPattern(url);
  }

  /** The file that a URL names, whether or not it exists, if that name is free for this bundle. */
  #placeFor({ url: href, kind, outcome }: AnalysedAsset): DraftFile | undefined {
    const { copies = [] } = outcome;
    const url = new URL(href);
    const path = decodePath(url.pathname);
    const places = [path, ...namesWithoutBuster(path)].flatMap((name) => this.trees.at(name));
    const isTaken = (file: string): boolean =>
      filesOf(outcome).includes(file) || (isSwitched(outcome) && this.#spokenFor.has(file));
    const copy = places.find(({ file }) => copies.includes(file) && !filesOf(outcome).includes(file));
    const [exact] = this.trees.at(path);
    // A hashed URL would be taken for the file without the hash, though the server has something else there.
    for (const { file } of places) if (!copy && outcome.status !== "switched") this.#serversOwn.add(file);
    if (copy) return isTaken(copy.file) ? undefined : copy;
    if (!exact || !isPlainFileUrl(url) || !exact.name.toLowerCase().endsWith(`.${kind}`)) return undefined;
    return isTaken(exact.file) ? undefined : exact;
  }

  /** A bundle that only its URL names goes beside its first source, under a name that no file has. */
  #declareUnnamed(asset: AnalysedAsset, label: string): DraftBundle {
    const { outcome, url, kind } = asset;
    const twin = [...this.#bundles.values()].find(
      (bundle) => bundle.switchOnly === NO_FILE && bundle.patterns.length > 0 && areAlike(bundle.outcome, outcome),
    );
    if (twin) return twin;
    const [first] = sourcesOf(outcome);
    const tree = first ? this.trees.source(first).tree : this.#anyTree();
    for (let number = 1; ; number++) {
      const place = fileIn(tree, join(tree.folder, `${nameFor(new URL(url))}.${number}.${kind}`));
      if (tryStat(place.file) || this.#bundles.has(urlPathOf(place)) || this.#spokenFor.has(place.file)) continue;
      return this.#declare(place, label, outcome, asset);
    }
  }

  /** For a comment, which needs no tree of its own. */
  #anyTree(): DraftTree {
    return this.trees.all[0] ?? { section: "", prefix: "", folder: this.#folder, role: "published" };
  }

  #declare(place: DraftFile, label: string, outcome: Outcome, asset?: AnalysedAsset): DraftBundle {
    // A file that lacks a source, and that no page is known to load, is more likely a library or an old build.
    const isDeclared =
      outcome.status === "switched" || (isSwitched(outcome) && Boolean(asset ?? outcome.isOnlyWrapped));
    const isOnDisk = !asset || outcome.copies?.includes(place.file);
    const whyNotBuilt = (): string | undefined =>
      isOnDisk ? (this.#whyNotBuilt(place) ?? (outcome.whyNotBuilt && wordsFor(outcome.whyNotBuilt).cause)) : NO_FILE;
    const bundle: DraftBundle = {
      ...place,
      label,
      outcome,
      isDeclared,
      isLoaded: asset !== undefined,
      // A comment must not bring a tree into the ini.
      sources: isDeclared
        ? sourcesOf(outcome).map((file) => this.trees.source(file))
        : filesOf(outcome).map((file) => fileIn(place.tree, file)),
      patterns: [],
      reasons: whyKept(outcome),
      switchOnly: outcome.status === "switched" ? whyNotBuilt() : undefined,
    };
    this.#bundles.set(urlPathOf(place), bundle);
    return bundle;
  }

  #whyNotBuilt({ file, tree }: DraftFile): string | undefined {
    const isLink = lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink();
    if (isLink || !isInside(realPath(file), realPath(tree.folder))) return "it is a link to a file elsewhere";
    return isHashedName(file) ? "its name holds a hash of its content" : undefined;
  }

  #takesOtherUrl(text: string, own: Outcome): boolean {
    const pattern = new UrlPattern(text);
    return this.#assets
      .flatMap(({ outcome, url }) => (areAlike(outcome, own) ? [] : new URL(url)))
      .some(({ pathname, search }) => pattern.matches(decodePath(pathname), search));
  }

  #takesOtherFile(text: string, copies: string[]): boolean {
    if (!text.includes("*")) return false;
    const pattern = new UrlPattern(text);
    const folder = posix.dirname(decodePath(text));
    return this.trees
      .at(`${folder}/`.replace("//", "/"))
      .flatMap(({ file }) => filesIn(file))
      .filter((file) => !copies.includes(file))
      .some((file) => pattern.matches(posix.join(folder, basename(file)), ""));
  }
}

function areAlike(one: Outcome, other: Outcome): boolean {
  return one.status === other.status && filesOf(one).join() === filesOf(other).join();
}
