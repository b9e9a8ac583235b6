import { dirname } from "node:path";
import { type Checkout, isMinifiedFile, type Version } from "../checkout/checkout.ts";
import type { Deployment } from "../checkout/deployment.ts";
import { isHashedName, isLikelyCopy, stemOf } from "../checkout/names.ts";
import type { PackageFiles } from "../checkout/package-files.ts";
import { languageOf } from "../languages/extensions.ts";
import type { Profile } from "../profile/profile.ts";
import type { CompiledSheets } from "./compiled-sheets.ts";
import { PLAIN_SHARE } from "./joins.ts";
import { better, type Choice, isExact, isOnlyWrapped, judge } from "./judge.ts";
import type { Layout, Part } from "./layout.ts";
import { buildFolderOf } from "./local-builds.ts";
import { type Candidate, Matcher } from "./matcher.ts";
import type { SeenDifferences } from "./seen-differences.ts";
import type { Subject } from "./subject.ts";

/** What is known of the files that may be sources. */
export interface Knowledge {
  checkout: Checkout;
  packages: PackageFiles;
  sheets: CompiledSheets;
  differences: SeenDifferences;
  deployment: Deployment;
  /** Whether the file is being identified now, further up. */
  isOpen(version: Version): boolean;
  /** The files that it is made of, or else itself. */
  originalsOf(version: Version): Version[];
  /** Whether the file is others joined, with at most a wrapper around them. */
  isJoin(version: Version): boolean;
  /** Whether the file looks like a bundle of the project's own files, of which some are missing. */
  isPartlyFound(version: Version): boolean;
}

/** Which files a search may use. */
export type Filter = (version: Version) => boolean;

const RIVALS_TRIED = 3;

/** Chooses one subject's sources among given files. */
export class Chooser {
  /** What the checkout's index says may stand in the subject, each with the share of its sketch that does. */
  sketched: Map<Version, number>;
  /** What Sass and Less files compile to. */
  #outputs = new Set<Version>();
  #subject: Subject;
  #profile: Profile;
  #known: Knowledge;
  #matcher: Matcher;

  constructor(subject: Subject, profile: Profile, known: Knowledge, sketched: Map<Version, number>) {
    this.#subject = subject;
    this.#profile = profile;
    this.#known = known;
    this.#matcher = new Matcher(profile, (a, b) => this.#prefer(a, b));
    this.sketched = sketched;
  }

  /** A last resort. Minified again, a library and a few more lines may be smaller than the library was. */
  withLargerFiles(): Choice | undefined {
    const isCurrent: Filter = (version) => version.isCurrent;
    const all = this.#candidates(isCurrent, this.#profile.words.length * 1.2);
    const isAnyNew = all.length > this.#candidates(isCurrent).length;
    return isAnyNew ? this.#coverWith(all.filter(({ version }) => !this.#known.checkout.whyCopy(version))) : undefined;
  }

  /** The order in which these files stand in the subject itself, if all do and it can be told. */
  orderOf(versions: Version[]): Version[] | undefined {
    const { parts, isUnordered } = this.#judge(
      this.#matcher.withBestOf(versions.flatMap((version) => this.#candidate(version) ?? [])),
    );
    const ordered = [...new Set(parts.map(({ version }) => version))];
    return !isUnordered && ordered.length === versions.length ? ordered : undefined;
  }

  /** Makes a candidate of what a sheet compiles to. Returns whether that may stand in the subject. */
  addOutput(output: Version): boolean {
    const candidate = this.#candidate(output);
    const mayStand = candidate !== undefined && this.#matcher.mayChoose(candidate);
    if (mayStand) this.#outputs.add(output);
    return mayStand;
  }

  /** Whether the file is of a kind that can be among the subject's sources, without parsing it. */
  mayHold({ file, content }: Version): boolean {
    return !languageOf(file) && (!content.isModule || Boolean(this.#profile.script?.isModule));
  }

  /** For after the checkout has read more files or versions. */
  lookUpAgain(): void {
    this.sketched = this.#known.checkout.candidatesFor(this.#subject.text, this.#profile.kind);
  }

  /** A namesake that fits spares the search. */
  among(allows: Filter): Choice {
    if (this.#subject.listed) return this.cover(allows);
    const namesakes = this.#subject.isBuilt ? this.#subject.namesakes.filter(allows) : [];
    const alone = namesakes
      .flatMap((version) => (buildFolderOf(version, this.#known.checkout) ? [] : (this.#candidate(version) ?? [])))
      .map((candidate) => this.#judge(this.#matcher.withNamesake(candidate)));
    const exact = alone.find((choice) => isExact(choice) && !this.#isWrappedJoin(choice.parts[0]?.version));
    if (exact && !isLikelyCopy(exact.parts[0]?.version.path ?? "")) return exact;
    const covered = this.cover(allows);
    const flavour = exact ?? alone.find((choice) => !choice.whyNotWhole && !isExact(choice));
    return flavour && !isExact(covered) ? better(flavour, covered) : covered;
  }

  /** Plain files first. Minified ones are tried if those leave anything over. */
  cover(allows: Filter): Choice {
    const all = this.#candidates(allows);
    if (this.#subject.listed) return this.#coverWithSources(all);
    const plain = all.filter(({ version }) => !isMinifiedFile(version));
    const first = this.#coverWith(plain);
    return isExact(first) || plain.length === all.length ? first : better(first, this.#coverWith(all));
  }

  /** A join stands for its originals only in a bundle that is switched whole. Otherwise they are matched themselves. */
  #coverWith(candidates: Candidate[]): Choice {
    const choice = this.#coverWithSources(candidates);
    const joins = choice.parts.map(({ version }) => version).filter((version) => this.#known.isJoin(version));
    const isWrapped = joins.some((version) => this.#isWrappedJoin(version));
    if (joins.length === 0 || (isExact(choice) && !isWrapped)) return choice;
    const apart = this.#coverWith(candidates.filter(({ version }) => !joins.includes(version)));
    if (isWrapped && isOnlyWrapped(apart, this.#profile))
      return { ...apart, asJoin: choice.whyNotWhole ? undefined : choice };
    return choice.whyNotWhole ? better(apart, choice) : better(choice, apart);
  }

  #isWrappedJoin(version: Version | undefined): boolean {
    return version !== undefined && this.#known.isJoin(version) && this.#known.originalsOf(version)[0] === version;
  }

  /** A file that differs gives way to a rival, or to another version of itself, that does not. */
  #coverWithSources(candidates: Candidate[], retries = RIVALS_TRIED): Choice {
    const without = (some: Part[]): Candidate[] =>
      candidates.filter(({ version }) => !some.some((part) => part.version === version));
    const layout = this.#matcher.withBestOf(candidates);
    const unfit = this.#subject.listed ? [] : layout.parts.filter((part) => !this.#mayBeSource(part, layout));
    if (unfit.length > 0) return this.#coverWithSources(without(unfit), retries);
    const choice = this.#judge(layout);
    const hasRival = ({ version, rivals = [] }: Part): boolean =>
      rivals.some(({ content }) => content !== version.content) ||
      candidates.some((other) => other.version !== version && other.version.file === version.file);
    const differing = retries > 0 ? choice.parts.filter((part) => part.difference && hasRival(part)) : [];
    return differing.length > 0 ? better(choice, this.#coverWithSources(without(differing), retries - 1)) : choice;
  }

  #mayBeSource({ version, profile }: Part, { parts, gaps }: Layout): boolean {
    if (profile.script?.isModule && !(parts.length === 1 && this.#profile.script?.isModule)) return false;
    if (buildFolderOf(version, this.#known.checkout)) return false;
    if (version.inputs) return true;
    // Alone, only a plain file explains a built one. Anything else is a copy of the subject, or another flavour.
    if (parts.length === 1 && gaps.length === 0)
      return this.#subject.isBuilt && !isMinifiedFile(version) && !isHashedName(version.file);
    // Another of the project's bundles would stand in for the source that both lack.
    const isBuiltHere = (one: Version): boolean =>
      isMinifiedFile(one) || dirname(one.file) === dirname(this.#subject.file);
    const isStandIn = (one: Version): boolean =>
      one === this.#subject.version || (isBuiltHere(one) && this.#known.isPartlyFound(one));
    return !this.#known.originalsOf(version).some(isStandIn);
  }

  /** Files of the subject's own sort must be smaller than it, so that no two wait to be explained by each other. */
  #candidates(allows: Filter, largestOfSort = this.#profile.words.length - 1): Candidate[] {
    const { isBuilt, isMinified } = this.#subject;
    const surely = [...this.#outputs, ...(this.#subject.listed ?? [])].map((version) => [version, 1] as const);
    return [...new Map([...this.sketched, ...surely])].flatMap(([version, share]) => {
      const candidate = (isMinified || share >= PLAIN_SHARE) && allows(version) && this.#candidate(version);
      if (!candidate) return [];
      // A minifier drops dead code, so a plain source may be the larger.
      const largest =
        version.inputs || (isBuilt && !isMinifiedFile(version)) ? this.#profile.words.length * 2 + 20 : largestOfSort;
      return candidate.profile.words.length <= largest ? candidate : [];
    });
  }

  /** An original before a likely copy, then the one that is closest to the bundle's text, then the one that is edited. */
  #prefer(one: Version, other: Version): number {
    const [subject, { history }] = [this.#subject, this.#known.checkout];
    const merits: ((version: Version) => number | boolean)[] = [
      ({ path }) => !isLikelyCopy(path),
      (version) => subject.holdsTextOf(version),
      (version) => subject.traitsIn(version),
      (version) => history.isEdited(version),
    ];
    for (const meritOf of merits) {
      const lead = Number(meritOf(other)) - Number(meritOf(one));
      if (lead !== 0) return lead;
    }
    return 0;
  }

  #candidate(version: Version): Candidate | undefined {
    const subject = this.#subject;
    const isOwnMinifiedForm =
      !subject.isMinified && isMinifiedFile(version) && stemOf(version.file) === stemOf(subject.file);
    const isItself =
      version.file === subject.version?.file || (version.content === subject.content && subject.isMinified);
    if ((!this.mayHold(version) && !version.inputs) || isOwnMinifiedForm || isItself || this.#known.isOpen(version))
      return undefined;
    const { profile } = version.content;
    return profile && { version, profile, doubt: subject.doubtAbout(version) };
  }

  #judge(layout: Layout): Choice {
    const { checkout, differences } = this.#known;
    const setting = { subject: this.#subject, bundle: this.#matcher.bundle, checkout, differences };
    return judge(layout, setting, (version) => this.#known.originalsOf(version));
  }
}
