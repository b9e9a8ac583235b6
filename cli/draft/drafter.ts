import { lstatSync } from "node:fs";
import { basename, join, posix, relative } from "node:path";
import type { Sighting } from "../../analysis/analysis.ts";
import type { Entry } from "../../analysis/checkout/checkout.ts";
import { isHashedName, isPackaged } from "../../analysis/checkout/names.ts";
import { filesIn } from "../../analysis/checkout/neighbours.ts";
import { type Finding, filesOf, isSwitched, reasonsOf, sourcesOf } from "../../analysis/outcome/outcome.ts";
import { namesWithoutBuster } from "../../common/busters.ts";
import { isInside, realPath, toSlashes, tryStat } from "../../common/node/paths.ts";
import { UrlPattern } from "../../common/url-pattern.ts";
import { decodePath, shortUrl } from "../../common/urls.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import type { Draft, DraftBundle, DraftFile, DraftTree } from "./model.ts";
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
  #sightings: Sighting[] = [];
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

  addSightings(sightings: Sighting[]): void {
    this.#sightings = sightings;
    this.trees.learnFrom(sightings);
    for (const sighting of sightings) if (sighting.finding.status !== "plain") this.#addSighting(sighting);
  }

  /** Returns false if no published tree holds the file, so that its URL is unknown. */
  addFile(entry: Entry, finding: Finding): boolean {
    const place = this.trees.published(entry.file);
    if (this.#spokenFor.has(entry.file) || this.#serversOwn.has(entry.file)) return true;
    if (!place) return false;
    if (!this.trees.claim(urlPathOf(place), entry.file)) return true;
    if (!this.#bundles.has(urlPathOf(place))) this.#declare(place, toSlashes(entry.path), finding);
    return true;
  }

  #addSighting(sighting: Sighting): void {
    const { origin } = new URL(sighting.url);
    const place = this.#placeFor(sighting);
    const bundle = this.#bundleFor(sighting, place);
    if (!bundle.isDeclared) return;
    if (origin !== new URL(sighting.pageUrl).origin || this.#existing?.allowRequestUrl === false)
      this.#baseUrls.add(origin);

    const pattern = this.#patternFor(sighting);
    const isNamed = bundle.name === place?.name && bundle.tree === place.tree;
    // A file's own name takes its URL with any query, so only a star in the path says more.
    const addsNothing = isNamed && (!pattern.includes("*") || pattern.includes("?"));
    const isTaken = [...this.#bundles.values()].some(({ patterns }) => patterns.includes(pattern));
    if (!addsNothing && !isTaken) bundle.patterns.push(pattern);
  }

  /** The bundle at `place`, unless that is one of other sources. */
  #bundleFor(sighting: Sighting, place: DraftFile | undefined): DraftBundle {
    const { finding, url, pageUrl } = sighting;
    const label = shortUrl(url, pageUrl);
    const known = place && this.#bundles.get(urlPathOf(place));
    if (place && !known) return this.#declare(place, label, finding, sighting);
    return known && areAlike(known.finding, finding) ? known : this.#declareUnnamed(sighting, label);
  }

  /** The widest pattern for its URL that takes no URL seen with other content, and no other file of a tree. */
  #patternFor({ url: href, copies, finding }: Sighting): string {
    const url = new URL(href);
    const widestFirst = [true, false].map((withHashes) => lastingPattern(url, sourcesOf(finding), withHashes));
    const isSafe = (text: string): boolean =>
      !this.#takesOtherUrl(text, finding) && !this.#takesOtherFile(text, copies);
    return widestFirst.find(isSafe) ?? exactPattern(url);
  }

  /** The file that a URL names, whether or not it exists, if that name is free for this bundle. */
  #placeFor({ url: href, copies, kind, finding }: Sighting): DraftFile | undefined {
    const url = new URL(href);
    const path = decodePath(url.pathname);
    const places = [path, ...namesWithoutBuster(path)].flatMap((name) => this.trees.at(name));
    const isTaken = (file: string): boolean =>
      filesOf(finding).includes(file) || (isSwitched(finding) && this.#spokenFor.has(file));
    const copy = places.find(({ file }) => copies.includes(file) && !filesOf(finding).includes(file));
    const [exact] = this.trees.at(path);
    // A hashed URL would be taken for the file without the hash, though the server has something else there.
    for (const { file } of places) if (!copy && finding.status !== "found") this.#serversOwn.add(file);
    if (copy) return isTaken(copy.file) ? undefined : copy;
    if (!exact || !isPlainFileUrl(url) || !exact.name.toLowerCase().endsWith(`.${kind}`)) return undefined;
    return isTaken(exact.file) ? undefined : exact;
  }

  /** A bundle that only its URL names goes beside its first source, under a name that no file has. */
  #declareUnnamed(sighting: Sighting, label: string): DraftBundle {
    const { finding, url, kind } = sighting;
    const twin = [...this.#bundles.values()].find(
      (bundle) => bundle.switchOnly === NO_FILE && bundle.patterns.length > 0 && areAlike(bundle.finding, finding),
    );
    if (twin) return twin;
    const [first] = sourcesOf(finding);
    const tree = first ? this.trees.source(first).tree : this.#anyTree();
    for (let number = 1; ; number++) {
      const place = fileIn(tree, join(tree.folder, `${nameFor(new URL(url))}.${number}.${kind}`));
      if (tryStat(place.file) || this.#bundles.has(urlPathOf(place)) || this.#spokenFor.has(place.file)) continue;
      return this.#declare(place, label, finding, sighting);
    }
  }

  /** For a comment, which needs no tree of its own. */
  #anyTree(): DraftTree {
    return this.trees.all[0] ?? { section: "", prefix: "", folder: this.#folder, role: "published" };
  }

  #declare(place: DraftFile, label: string, finding: Finding, sighting?: Sighting): DraftBundle {
    // A file that lacks a source, and that no page is known to load, is more likely a library or an old build.
    const isDeclared =
      finding.status === "found" || (isSwitched(finding) && Boolean(sighting ?? finding.isOnlyWrapped));
    const isOnDisk = !sighting || sighting.copies.includes(place.file);
    const whyNotBuilt = (): string | undefined =>
      isOnDisk ? (this.#whyNotBuilt(place) ?? finding.difference) : NO_FILE;
    const bundle: DraftBundle = {
      ...place,
      label,
      finding,
      isDeclared,
      isLoaded: sighting !== undefined,
      // A comment must not bring a tree into the ini.
      sources: isDeclared
        ? sourcesOf(finding).map((file) => this.trees.source(file))
        : filesOf(finding).map((file) => fileIn(place.tree, file)),
      patterns: [],
      reasons: reasonsOf(finding),
      switchOnly: finding.status === "found" ? whyNotBuilt() : undefined,
    };
    this.#bundles.set(urlPathOf(place), bundle);
    return bundle;
  }

  #whyNotBuilt({ file, tree }: DraftFile): string | undefined {
    const isLink = lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink();
    if (isLink || !isInside(realPath(file), realPath(tree.folder))) return "it is a link to a file elsewhere";
    if (isPackaged(relative(this.#folder, file))) return "it belongs to an installed package";
    return isHashedName(file) ? "its name holds a hash of its content" : undefined;
  }

  #takesOtherUrl(text: string, own: Finding): boolean {
    const pattern = new UrlPattern(text);
    return this.#sightings
      .flatMap(({ finding, url }) => (areAlike(finding, own) ? [] : new URL(url)))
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

function areAlike(one: Finding, other: Finding): boolean {
  return one.status === other.status && filesOf(one).join() === filesOf(other).join();
}
