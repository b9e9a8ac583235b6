import { lstatSync } from "node:fs";
import { basename, join, posix, relative } from "node:path";
import { namesWithoutBuster } from "../../../common/busters.ts";
import { isInside, realPath, toSlashes, tryStat } from "../../../common/node/paths.ts";
import { UrlPattern } from "../../../common/url-pattern.ts";
import { decodePath } from "../../../common/urls.ts";
import type { Composition } from "../../model.ts";
import { type Entry, filesIn } from "../catalogue.ts";
import type { Found, Left } from "../finding.ts";
import { isHashedName, isPackaged } from "../names.ts";
import type { Draft, DraftBundle, DraftFile, DraftTree, Sighting } from "./model.ts";
import { exactPattern, isPlainFileUrl, lastingPattern, nameFor } from "./patterns.ts";
import { fileIn, Trees, urlPathOf } from "./trees.ts";

const NO_FILE = "the server has it, and no file does";
/** Holds a URL in place of a file. */
const THE_SERVER = "";

/** Turns findings into a draft. What it has once placed keeps its name and URL. */
export class Drafter {
  readonly trees: Trees;
  #folder: string;
  #existing: Composition | undefined;
  /** By decoded URL path. */
  #bundles = new Map<string, DraftBundle>();
  #baseUrls = new Set<string>();
  #sightings: Sighting[] = [];
  /** Files that must not become bundles: the ini has them already, or the server has other code at their URL. */
  #spokenFor = new Set<string>();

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

  /** `isLasting` lets patterns take later versions of a hashed name. That is safe only if no page is still to come. */
  addSightings(sightings: Sighting[], isLasting: boolean): void {
    this.#sightings.push(...sightings);
    const isOwn = ({ url, pageOrigin }: Sighting): number => Number(url.origin === pageOrigin);
    for (const sighting of sightings.toSorted((a, b) => isOwn(b) - isOwn(a))) this.trees.learnFrom(sighting);
    // A server may minify a file at its own URL. That URL is then the bundle's, and the source needs another.
    for (const { url, finding, copies } of sightings) {
      if (finding.status !== "plain" && copies.length === 0) this.trees.claim(decodePath(url.pathname), THE_SERVER);
    }
    for (const sighting of sightings) {
      if (sighting.finding.status !== "plain") this.#addSighting(sighting, sighting.finding, isLasting);
    }
  }

  /** Returns false if no published tree holds the file, so that its URL is unknown. */
  addFile(entry: Entry, finding: Found | Left): boolean {
    const place = this.trees.published(entry.file);
    if (!place) return this.#spokenFor.has(entry.file);
    if (this.#spokenFor.has(entry.file) || !this.trees.claim(urlPathOf(place), entry.file)) return true;
    if (!this.#bundles.has(urlPathOf(place))) this.#declare(place, toSlashes(entry.path), finding);
    return true;
  }

  #addSighting(sighting: Sighting, finding: Found | Left, isLasting: boolean): void {
    const { url, pageOrigin } = sighting;
    const place = this.#placeFor(sighting, finding);
    const bundle = this.#bundleFor(sighting, finding, place);
    if (finding.status === "left") return;
    if (url.origin !== pageOrigin || this.#existing?.allowRequestUrl === false) this.#baseUrls.add(url.origin);

    const pattern = this.#patternFor(sighting, finding, isLasting);
    const isNamed = bundle.name === place?.name && bundle.tree === place.tree;
    // A file's own name takes its URL with any query, so only a star in the path says more.
    const addsNothing = isNamed && (!pattern.includes("*") || pattern.includes("?"));
    const isTaken = [...this.#bundles.values()].some(({ patterns }) => patterns.includes(pattern));
    if (!addsNothing && !isTaken) bundle.patterns.push(pattern);
  }

  /** The bundle at `place`, unless that is one of other sources. */
  #bundleFor(sighting: Sighting, finding: Found | Left, place: DraftFile | undefined): DraftBundle {
    const { url, pageOrigin } = sighting;
    const label = url.origin === pageOrigin ? url.pathname + url.search : url.href;
    const known = place && this.#bundles.get(urlPathOf(place));
    if (place && !known) return this.#declare(place, label, finding, sighting);
    return known && sameSources(known, finding) ? known : this.#declareUnnamed(sighting, label, finding);
  }

  /** The widest pattern for its URL that takes no URL seen with other content, and no other file of a tree. */
  #patternFor({ url, copies }: Sighting, finding: Found, isLasting: boolean): string {
    const widestFirst = [isLasting, false].map((withHashes) => lastingPattern(url, finding.sources, withHashes));
    const isSafe = (text: string): boolean =>
      !this.#takesOtherUrl(text, finding) && !this.#takesOtherFile(text, copies);
    return widestFirst.find(isSafe) ?? exactPattern(url);
  }

  /** The file that a URL names, whether or not it exists, if that name is free for this bundle. */
  #placeFor({ url, copies, kind }: Sighting, finding: Found | Left): DraftFile | undefined {
    const path = decodePath(url.pathname);
    const places = [path, ...namesWithoutBuster(path)].flatMap((name) => this.trees.at(name));
    const copy = places.find(({ file }) => copies.some((entry) => entry.file === file));
    const [exact] = this.trees.at(path);
    // A hashed URL would be taken for the file without the hash, though the server has something else there.
    for (const { file } of places) if (!copy && finding.status === "left") this.#spokenFor.add(file);
    if (copy) return this.#spokenFor.has(copy.file) && finding.status === "found" ? undefined : copy;
    if (!exact || !isPlainFileUrl(url) || !exact.name.toLowerCase().endsWith(`.${kind}`)) return undefined;
    const isSource =
      finding.sources.includes(exact.file) || (finding.status === "found" && this.#spokenFor.has(exact.file));
    return isSource ? undefined : exact;
  }

  /** A bundle that only its URL names goes beside its first source, under a name that no file has. */
  #declareUnnamed(sighting: Sighting, label: string, finding: Found | Left): DraftBundle {
    const twin = [...this.#bundles.values()].find(
      (bundle) => bundle.switchOnly === NO_FILE && bundle.patterns.length > 0 && sameSources(bundle, finding),
    );
    if (twin) return twin;
    const [first] = finding.status === "found" ? finding.sources : [];
    const tree = first ? this.trees.source(first).tree : this.#anyTree();
    for (let number = 1; ; number++) {
      const place = fileIn(tree, join(tree.folder, `${nameFor(sighting.url)}.${number}.${sighting.kind}`));
      if (tryStat(place.file) || this.#bundles.has(urlPathOf(place)) || this.#spokenFor.has(place.file)) continue;
      return this.#declare(place, label, finding, sighting);
    }
  }

  /** For a comment, which needs no tree of its own. */
  #anyTree(): DraftTree {
    return this.trees.all[0] ?? { section: "", prefix: "", folder: this.#folder, role: "published" };
  }

  #declare(place: DraftFile, label: string, finding: Found | Left, sighting?: Sighting): DraftBundle {
    const bundle: DraftBundle = { ...place, label, sources: [], patterns: [] };
    this.#bundles.set(urlPathOf(place), bundle);
    if (finding.status === "left") {
      // A comment must not bring a tree into the ini.
      const sources = finding.sources.map((file) => fileIn(place.tree, file));
      return Object.assign(bundle, { sources, left: { reason: finding.reason, quotes: finding.quotes } });
    }
    const isOnDisk = !sighting || sighting.copies.some(({ file }) => file === place.file);
    return Object.assign(bundle, {
      sources: finding.sources.map((file) => this.trees.source(file)),
      switchOnly: isOnDisk ? (this.#whyNotBuilt(place) ?? finding.difference) : NO_FILE,
      alwaysMerged: finding.whyMerged,
      pairedBy: finding.pairedBy,
    });
  }

  #whyNotBuilt({ file, tree }: DraftFile): string | undefined {
    const isLink = lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink();
    if (isLink || !isInside(realPath(file), realPath(tree.folder))) return "it is a link to a file elsewhere";
    if (isPackaged(relative(this.#folder, file))) return "it belongs to an installed package";
    return isHashedName(file) ? "its name holds a hash of its content" : undefined;
  }

  #takesOtherUrl(text: string, { sources }: Found): boolean {
    const pattern = new UrlPattern(text);
    return this.#sightings
      .filter(({ finding }) => finding.status !== "found" || finding.sources.join() !== sources.join())
      .some(({ url }) => pattern.matches(decodePath(url.pathname), url.search));
  }

  #takesOtherFile(text: string, copies: Entry[]): boolean {
    if (!text.includes("*")) return false;
    const pattern = new UrlPattern(text);
    const folder = posix.dirname(decodePath(text));
    return this.trees
      .at(`${folder}/`.replace("//", "/"))
      .flatMap(({ file }) => filesIn(file))
      .filter((file) => !copies.some((copy) => copy.file === file))
      .some((file) => pattern.matches(posix.join(folder, basename(file)), ""));
  }
}

function sameSources({ sources, left }: DraftBundle, finding: Found | Left): boolean {
  return (
    Boolean(left) === (finding.status === "left") && sources.map(({ file }) => file).join() === finding.sources.join()
  );
}
