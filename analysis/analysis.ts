import { createHash } from "node:crypto";
import { basename, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { count } from "../common/count.ts";
import { displayPath, type Problem } from "../common/node/problems.ts";
import { textOf } from "../common/node/text.ts";
import { decodePath, withoutQuery } from "../common/urls.ts";
import { type Build, Builds } from "./checkout/builds.ts";
import { Checkout, isMinifiedFile, type OnProgress, type Version } from "./checkout/checkout.ts";
import { Deployment } from "./checkout/deployment.ts";
import { isHashedName } from "./checkout/names.ts";
import { packageFoldersAbove } from "./checkout/neighbours.ts";
import { PackageFiles } from "./checkout/package-files.ts";
import { CURRENT } from "./checkout/revision.ts";
import { MapFinder } from "./exact/finder.ts";
import { type Identified, Identifier } from "./identifier.ts";
import { languageOf } from "./languages/extensions.ts";
import { CompiledSheets } from "./locate/compiled-sheets.ts";
import { SeenDifferences } from "./locate/seen-differences.ts";
import { Subject } from "./locate/subject.ts";
import type { Estimating } from "./map/estimate.ts";
import type { Mapped } from "./mapper.ts";
import { Memory } from "./memory.ts";
import { type Asset, isSwitched, type Outcome, sourcesOf } from "./outcome/outcome.ts";
import type { Reason } from "./outcome/reason.ts";
import { wordsIn } from "./syntax/sketch.ts";
import { isPlatformWord } from "./syntax/traits.ts";

export interface AnalysisOptions {
  /** Where the sources are looked for. */
  folder: string;
  /** `node_modules` folders above `folder` count too, as far up as this one. */
  project?: string;
  /** The deployed commit, as git would name it. By default it is looked for. */
  rev?: string;
  /** Folders of source maps. */
  maps?: string[];
  onProgress?: OnProgress;
}

/** An asset that has been analysed, and the files that its outcome rests on. */
interface Seen extends Identified {
  asset: Asset;
  /** What `analyse` has said, before any map. */
  analysed?: Identified;
  /** Set once a map has been asked for. */
  isExact?: boolean;
  toBuild?: string;
}

export interface BuildPlan {
  /** The repository's root, or the folder if there is none. */
  top: string;
  /** The deployed commit as far as the bundles have shown it, and then those that may prove to be. Empty with no git. */
  commits: string[];
  /** Some bundle has no exact map of all its code. `files` are those that such bundles are known to hold. */
  isWanted: boolean;
  files: string[];
  /** Some build of this checkout is cached. */
  hasBuilds: boolean;
}

/** A library has this share of the words of few files by chance. */
const MOSTLY = 0.8;
// A site may put the time in a bundle.
const MOST_SEEN = 500;
/** A command's file may return at its top level, and is no page's. */
const FOR_NODE = /^#!/;

/** Says what becomes of a site's bundles, from one checkout. It reads, and never writes there. */
export class Analysis {
  #checkout: Checkout;
  #deployment: Deployment;
  #identifier: Identifier;
  #memory: Memory;
  #builds: Builds;
  #maps: MapFinder;
  /** By `idOf`, the latest last. */
  #seen = new Map<string, Seen>();
  #outdated = new Set<string>();

  /** Throws if `rev` names no commit, or one of `maps` no folder. */
  constructor({ folder, project = folder, rev, maps = [], onProgress }: AnalysisOptions) {
    const checkout = new Checkout(resolve(folder), onProgress);
    this.#checkout = checkout;
    this.#deployment = new Deployment(checkout, rev);
    this.#memory = new Memory(checkout);
    this.#builds = new Builds(checkout.top);
    this.#maps = new MapFinder(checkout, maps, this.#builds);
    this.#identifier = new Identifier({
      checkout,
      deployment: this.#deployment,
      packages: new PackageFiles(checkout, packageFoldersAbove(checkout.folder, resolve(project))),
      sheets: new CompiledSheets(checkout),
      differences: new SeenDifferences(),
    });
  }

  /** Reads the checkout ahead of the first bundle, and these bundles ahead of a build. */
  async prepare(assets: Asset[] = []): Promise<void> {
    this.#checkout.list();
    const { lexemesOfAsset } = await import("./mapper.ts");
    for (const asset of assets) lexemesOfAsset(asset);
  }

  /**
   * Roughly how much of an asset is the project's own code, from 0 to 1. It takes a small part of what `analyse` does.
   */
  ownShareOf({ content, kind }: Asset): number {
    const text = textOf(content);
    const words = wordsIn(text, kind);
    const own = new Set<number>();
    for (const [version, share] of this.#checkout.list().candidatesFor(text, kind)) {
      if (share < MOSTLY || version.isPackage || !version.isCurrent || isMinifiedFile(version)) continue;
      for (const word of version.content.sketch) if (words.has(word) && !isPlatformWord(word)) own.add(word);
    }
    return own.size / (words.size || 1);
  }

  /** Which files can run in the asset's place. What the outcome rests on holds however those files are then edited. */
  analyse(asset: Asset): Outcome {
    const subject = this.#subjectOf(asset);
    const copies = this.#checkout.holdersOf(subject.content);
    const identified = asset.sources
      ? this.#identifier.identify(subject)
      : this.#memory.identified(subject, () => this.#identify(subject, copies));
    const outcome = { ...this.#withCopiesNamed(identified.outcome), copies: copies.map(({ file }) => file) };
    const packaged = sourcesOf(outcome).filter((file) => this.#checkout.versionAt(file)?.isPackage);
    const analysed = { ...identified, outcome: packaged.length > 0 ? { ...outcome, packaged } : outcome };
    return this.#settle({ ...analysed, asset, analysed });
  }

  /** Adds a source map to the asset's outcome: of the code that is not switched, or of all if it was not analysed. */
  async map(asset: Asset): Promise<Outcome> {
    const analysed = this.#seen.get(idOf(asset))?.analysed;
    const subject = this.#subjectOf(asset);
    const { isNamed, commit, revision } = this.#deployment;
    const key = this.#memory.mapKey(subject, [
      analysed?.outcome,
      asset.ownMap,
      isNamed && commit?.id,
      this.#maps.stamp,
    ]);
    let mapped = this.#memory.recallMap(key);
    const holds = ({ versions, outcome, commit: own }: Mapped): boolean =>
      !revision ||
      (outcome.mapping?.exact
        ? own?.id === commit?.id
        : versions.every((one) => this.#checkout.history.has(revision, one)));
    if (!mapped || !holds(mapped)) {
      mapped = await this.#mapAnew(asset, subject, analysed);
      this.#memory.keepMap(key, mapped);
    }
    return this.#settle({ ...mapped, asset, analysed, isExact: mapped.isExact ?? false });
  }

  /** The maps that are named after a script which cannot be had, or that have its debug ID. */
  async mapsWithoutBundle(url: string, debugId?: string): Promise<Outcome[]> {
    const { mapAlone } = await import("./exact/alone.ts");
    this.#checkout.list();
    const revision = this.#deployment.revision ?? CURRENT;
    return this.#maps.mapsNamedAfter(url, debugId).map((map) => mapAlone(map, revision, this.#checkout));
  }

  /** What a build would have to be of, and whether one could help. */
  buildPlan(): BuildPlan {
    const { history, top } = this.#checkout;
    const { head } = history;
    const { commit } = this.#deployment;
    const inexact = [...this.#seen.values()].filter(({ isExact }) => isExact === false);
    // Each bundle names the nearest commit that could explain it, so only the furthest could explain all.
    const distanceOf = (id: string): number => head?.repository.describe(id).behind ?? 0;
    const others = [...new Set(inexact.flatMap(({ toBuild }) => toBuild ?? []))]
      .map((id) => ({ id, distance: distanceOf(id) }))
      .sort((a, b) => b.distance - a.distance)
      .map(({ id }) => id);
    return {
      top,
      commits: head ? [(commit?.repository.folder === head.repository.folder ? commit : head).id, ...others] : [],
      isWanted: inexact.length > 0,
      files: inexact.flatMap(({ outcome }) => outcome.mapping?.files ?? []),
      hasBuilds: this.#builds.names.length > 0,
    };
  }

  hasBuild(build: Omit<Build, "files">): boolean {
    return this.#builds.has(build);
  }

  /** Keeps a build's maps, for this run and for later ones. */
  addBuild(build: Build): void {
    this.#builds.add(build);
    this.#maps.refresh();
    this.#outdateInexact();
  }

  /** The bundles among the folder's own files. A plain file with code of its own is a source, unless a page loads it. */
  bundlesOnDisk(): { file: string; outcome: Outcome }[] {
    const files = this.#loadable;
    const bundles = files.flatMap((version, index) => {
      if (index % 20 === 0) this.#checkout.onProgress(`Identifying file ${index + 1} of ${files.length}`);
      const { outcome } = this.#identifier.identifyFile(version);
      const isBundle = isMinifiedFile(version) || outcome.status === "switched" || outcome.isOnlyWrapped;
      return isBundle ? { file: version.file, outcome: this.#withCopiesNamed(outcome) } : [];
    });
    return this.#identifier.takeRefuted().length > 0 ? this.bundlesOnDisk() : bundles;
  }

  /** Looks at the disk again, since a new or changed file may explain a bundle. */
  refresh(): void {
    const checkout = this.#checkout;
    const { added, dropped } = checkout.refresh();
    if (this.#maps.refresh()) this.#outdateInexact();
    if (added.length + dropped.length === 0) return;
    this.#identifier = new Identifier(this.#identifier);
    const gone = dropped.filter(({ file }) => !checkout.versionAt(file)).map(({ file }) => file);
    this.#outdate(({ asset, outcome, versions }) => {
      // An edit of a source changes nothing that was found.
      const sources = sourcesOf(outcome);
      const partials = versions.flatMap(({ file, inputs = [] }) => (sources.includes(file) ? inputs : []));
      const used = new Set([...sources, ...partials.map(({ file }) => file)]);
      const others = added.filter(({ file, content }) => content.kind === asset.kind && !used.has(file));
      if (asset.sources) return others.some(({ file }) => asset.sources?.includes(file));
      const candidates = others.length > 0 ? checkout.candidatesFor(textOf(asset.content), asset.kind) : undefined;
      return others.some((version) => candidates?.has(version)) || gone.some((file) => sources.includes(file));
    });
  }

  /**
   * The assets to analyse again: a file has changed, or a later bundle has shown the commit or what the build changes.
   */
  takeOutdated(): Asset[] {
    const refuted = this.#identifier.takeRefuted();
    this.#outdate(({ outcome }) => sourcesOf(outcome).some((file) => refuted.includes(file)));
    const assets = [...this.#outdated].flatMap((id) => this.#seen.get(id)?.asset ?? []);
    this.#outdated.clear();
    return assets;
  }

  /**
   * About files that cannot be read, and those that do not parse. A project may have hundreds of templates, so one is
   * named.
   */
  warnings(): Problem[] {
    const { problems } = this.#checkout;
    const isUnparsed = (one: Version): boolean =>
      !isMinifiedFile(one) && !one.content.isModule && !FOR_NODE.test(one.content.text) && Boolean(one.content.fault);
    const [first, ...others] = this.#loadable.filter(isUnparsed);
    const more = others.length > 0 ? ` Nor can ${count(others.length, "other")}.` : "";
    const cause =
      first && `${displayPath(first.file)} cannot be a source, as it does not parse: ${first.content.fault}.${more}`;
    if (cause) problems.warn(cause, "If a bundle is made of it, mend it and run again.");
    return problems.list;
  }

  /** The files that have this very name, in the checkout and in the folders of maps. */
  filesNamed(name: string): string[] {
    const inCheckout = this.#checkout.list().namesakesOf(name);
    return [...this.#maps.files, ...inCheckout.map(({ file }) => file)].filter((file) => basename(file) === name);
  }

  /** Keeps what was learnt for the next run. */
  save(): void {
    this.#checkout.cache.save();
  }

  get #loadable(): Version[] {
    return this.#checkout.list().own.filter(({ file }) => !languageOf(file));
  }

  #subjectOf({ url, kind, content, sources }: Asset): Subject {
    const checkout = sources ? this.#checkout : this.#checkout.list();
    const path = url.startsWith("file:")
      ? relative(checkout.folder, fileURLToPath(url))
      : decodePath(new URL(url).pathname);
    checkout.add(sources ?? []);
    const subject = Subject.ofDownload(path, checkout.contentOf(content, kind), checkout);
    subject.listed = sources?.flatMap((file) => checkout.versionAt(file) ?? []);
    return subject;
  }

  #identify(subject: Subject, copies: Version[]): Identified {
    // Served under a hashed name, a plain file is the source and not the download itself.
    const [twin] = copies
      .filter((copy) => isMinifiedFile(copy) || isHashedName(copy.file) === isHashedName(subject.file))
      .sort((a, b) => sharedEnding(b.file, subject.file) - sharedEnding(a.file, subject.file));
    if (!twin) return this.#identifier.identify(subject);
    const identified = this.#identifier.identifyFile(twin);
    const { outcome } = identified;
    if (outcome.why?.code !== "no code") return identified;
    return { ...identified, outcome: { ...outcome, why: { ...outcome.why, file: twin.file } } };
  }

  async #mapAnew(asset: Asset, subject: Subject, analysed: Identified | undefined): Promise<Mapped> {
    const [checkout, deployment, { text, file }] = [this.#checkout, this.#deployment, subject];
    const bundleWith = ({ versions, commit }: Omit<Identified, "outcome">): Estimating => ({
      ...{ text, kind: asset.kind, file },
      proven: versions.flatMap((one) => one.inputs ?? one),
      revision: commit ? checkout.history.revisionAt(commit) : (deployment.revision ?? CURRENT),
      isSettled: deployment.isNamed || commit !== undefined,
    });
    const located = (): Estimating => bundleWith(analysed ?? this.#identifier.locate(subject));
    const { mapAsset } = await import("./mapper.ts");
    const outcome = analysed?.outcome ?? { status: "left", segments: [] };
    const context = { checkout, maps: this.#maps, located };
    const mapped = await mapAsset(asset, outcome, bundleWith(analysed ?? { versions: [] }), context);
    const packaged = mapped.versions.flatMap(({ file, isPackage }) => (isPackage ? file : []));
    return { ...mapped, outcome: { ...mapped.outcome, packaged: [...(outcome.packaged ?? []), ...packaged] } };
  }

  /** Another build, or a new file among the maps, may give a bundle a better map. */
  #outdateInexact(): void {
    this.#outdate(({ isExact }) => isExact === false);
  }

  /** A commit that a bundle shows becomes the site's. A bundle that is analysed again does not take that back. */
  #settle(seen: Seen): Outcome {
    const [id, deployment, { asset, versions, commit }] = [idOf(seen.asset), this.#deployment, seen];
    const isNews = commit && commit.id !== deployment.commit?.id && commit.id !== this.#seen.get(id)?.commit?.id;
    const isOfProject = versions.some(({ file, isPackage }) => !isPackage && this.#checkout.versionAt(file));
    if (isNews && isOfProject && !deployment.isNamed && !asset.sources) {
      deployment.commit = commit;
      const { revision = CURRENT } = deployment;
      const isOther = (version: Version): boolean => !this.#checkout.history.has(revision, version);
      this.#outdate(
        ({ commit: own, outcome: { mapping }, versions: others }) =>
          own !== undefined || (mapping !== undefined && (mapping.exact?.origin === "build" || others.some(isOther))),
      );
    }
    const outcome = { ...seen.outcome, commit: deployment.describe(versions, commit) };
    const sources = sourcesOf(outcome).flatMap((file) => this.#checkout.versionAt(file) ?? []);
    this.#checkout.keep([...versions, ...sources.filter(({ file }) => !versions.some((one) => one.file === file))]);
    this.#outdated.delete(id);
    this.#seen.delete(id);
    this.#seen.set(id, { ...seen, outcome });
    if (this.#seen.size > MOST_SEEN) this.#seen.delete(this.#seen.keys().next().value as string);
    return outcome;
  }

  #outdate(isOutdated: (seen: Seen) => boolean): void {
    for (const [id, seen] of this.#seen) if (isOutdated(seen)) this.#outdated.add(id);
  }

  #withCopiesNamed(outcome: Outcome): Outcome {
    const sources = isSwitched(outcome)
      ? sourcesOf(outcome).flatMap((file) => this.#checkout.versionAt(file) ?? [])
      : [];
    const [first, second] = sources.filter((version) => this.#checkout.whyCopy(version));
    const note: Reason | undefined = first && {
      code: "copied source",
      file: first.file,
      other: second?.file,
      detail: this.#checkout.whyCopy(first),
    };
    return note ? { ...outcome, notes: [...(outcome.notes ?? []), note] } : outcome;
  }
}

/** How many characters two paths end in alike. */
function sharedEnding(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one.at(-1 - length) === other.at(-1 - length)) length++;
  return length;
}

/** The same for assets that have the same outcome. A URL's query says nothing that the content does not. */
function idOf({ url, kind, content, sources = [] }: Asset): string {
  return createHash("sha1")
    .update(content)
    .update(JSON.stringify([withoutQuery(url), kind, sources]))
    .digest("hex");
}
