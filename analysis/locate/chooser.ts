import { dirname } from "node:path";
import { type Checkout, type Entry, isMinifiedEntry } from "../checkout/checkout.ts";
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
  /** Whether the file is being identified now, further up. */
  isOpen(entry: Entry): boolean;
  /** The files that it is made of, or else itself. */
  originalsOf(entry: Entry): Entry[];
  /** Whether the file is others joined, with at most a wrapper around them. */
  isJoin(entry: Entry): boolean;
  /** Whether the file looks like a bundle of the project's own files, of which some are missing. */
  isPartlyFound(entry: Entry): boolean;
}

/** Which files a search may use. */
export type Filter = (entry: Entry) => boolean;

/** Chooses one subject's sources among given files. */
export class Chooser {
  /** What the checkout's index says may stand in the subject, each with the share of its sketch that does. */
  sketched: Map<Entry, number>;
  /** What Sass and Less files compile to. */
  #outputs = new Set<Entry>();
  #subject: Subject;
  #profile: Profile;
  #known: Knowledge;
  #matcher: Matcher;

  constructor(subject: Subject, profile: Profile, known: Knowledge, sketched: Map<Entry, number>) {
    this.#subject = subject;
    this.#profile = profile;
    this.#known = known;
    this.#matcher = new Matcher(profile, (entry) => subject.holdsTextOf(entry));
    this.sketched = sketched;
  }

  /** A last resort. Minified again, a library and a few more lines may be smaller than the library was. */
  withLargerFiles(): Choice | undefined {
    const isCurrent: Filter = ({ isEarlier }) => !isEarlier;
    const all = this.#candidates(isCurrent, this.#profile.words.length * 1.2);
    const isAnyNew = all.length > this.#candidates(isCurrent).length;
    return isAnyNew ? this.#coverWith(all.filter(({ entry }) => !this.#known.checkout.whyCopy(entry))) : undefined;
  }

  /** The order in which these files stand in the subject itself, if all do and it can be told. */
  orderOf(entries: Entry[]): Entry[] | undefined {
    const { parts, isUnordered } = this.#judge(
      this.#matcher.withBestOf(entries.flatMap((entry) => this.#candidate(entry) ?? [])),
    );
    const ordered = [...new Set(parts.map(({ entry }) => entry))];
    return !isUnordered && ordered.length === entries.length ? ordered : undefined;
  }

  /** Makes candidates of those that may stand in the subject. Returns whether there were any. */
  addOutputs(outputs: Entry[]): boolean {
    const candidates = outputs.flatMap((output) => this.#candidate(output) ?? []);
    const fitting = candidates.filter((candidate) => this.#matcher.mayChoose(candidate));
    for (const { entry } of fitting) this.#outputs.add(entry);
    return fitting.length > 0;
  }

  /** For after the checkout has read more files or versions. */
  lookUpAgain(): void {
    this.sketched = this.#known.checkout.candidatesFor(this.#subject.text, this.#profile.kind);
  }

  /** A namesake that fits spares the search. */
  among(allows: Filter): Choice {
    const namesakes = this.#subject.isBuilt ? this.#subject.namesakes.filter(allows) : [];
    const alone = namesakes
      .flatMap((entry) => (buildFolderOf(entry, this.#known.checkout) ? [] : (this.#candidate(entry) ?? [])))
      .map((candidate) => this.#judge(this.#matcher.withNamesake(candidate)));
    const exact = alone.find((choice) => isExact(choice) && !this.#isWrappedJoin(choice.parts[0]?.entry));
    if (exact && !isLikelyCopy(exact.parts[0]?.entry.path ?? "")) return exact;
    const covered = this.cover(allows);
    const flavour = exact ?? alone.find((choice) => !choice.whyNotWhole && !isExact(choice));
    return flavour && !isExact(covered) ? better(flavour, covered) : covered;
  }

  /** Plain files first. Minified ones are tried if those leave anything over. */
  cover(allows: Filter): Choice {
    const all = this.#candidates(allows);
    const plain = all.filter(({ entry }) => !isMinifiedEntry(entry));
    const first = this.#coverWith(plain);
    return isExact(first) || plain.length === all.length ? first : better(first, this.#coverWith(all));
  }

  /** A join stands for its originals only in a bundle that is switched whole. Otherwise they are matched themselves. */
  #coverWith(candidates: Candidate[]): Choice {
    const choice = this.#coverWithSources(candidates);
    const joins = choice.parts.map(({ entry }) => entry).filter((entry) => this.#known.isJoin(entry));
    const isWrapped = joins.some((entry) => this.#isWrappedJoin(entry));
    if (joins.length === 0 || (isExact(choice) && !isWrapped)) return choice;
    const apart = this.#coverWith(candidates.filter(({ entry }) => !joins.includes(entry)));
    if (isWrapped && isOnlyWrapped(apart, this.#profile))
      return { ...apart, asJoin: choice.whyNotWhole ? undefined : choice };
    return choice.whyNotWhole ? better(apart, choice) : better(choice, apart);
  }

  #isWrappedJoin(entry: Entry | undefined): boolean {
    return entry !== undefined && this.#known.isJoin(entry) && this.#known.originalsOf(entry)[0] === entry;
  }

  #coverWithSources(candidates: Candidate[]): Choice {
    const layout = this.#matcher.withBestOf(candidates);
    const unfit = layout.parts.filter((part) => !this.#mayBeSource(part, layout)).map(({ entry }) => entry);
    if (unfit.length === 0) return this.#judge(layout);
    return this.#coverWithSources(candidates.filter(({ entry }) => !unfit.includes(entry)));
  }

  #mayBeSource({ entry, profile }: Part, { parts, gaps }: Layout): boolean {
    if (profile.script?.isModule && !(parts.length === 1 && this.#profile.script?.isModule)) return false;
    if (buildFolderOf(entry, this.#known.checkout)) return false;
    if (entry.isOutput) return true;
    // Alone, only a plain file explains a built one. Anything else is a copy of the subject, or another flavour.
    if (parts.length === 1 && gaps.length === 0)
      return this.#subject.isBuilt && !isMinifiedEntry(entry) && !isHashedName(entry.file);
    // Another of the project's bundles would stand in for the source that both lack.
    const isBuiltHere = (one: Entry): boolean =>
      isMinifiedEntry(one) || dirname(one.file) === dirname(this.#subject.file);
    const isStandIn = (one: Entry): boolean =>
      one === this.#subject.entry || (isBuiltHere(one) && this.#known.isPartlyFound(one));
    return !this.#known.originalsOf(entry).some(isStandIn);
  }

  /** Files of the subject's own sort must be smaller than it, so that no two wait to be explained by each other. */
  #candidates(allows: Filter, largestOfSort = this.#profile.words.length - 1): Candidate[] {
    const { isBuilt, isMinified } = this.#subject;
    const likeliest = new Map<Profile, Candidate>();
    for (const [entry, share] of [...this.sketched, ...[...this.#outputs].map((output) => [output, 1] as const)]) {
      const candidate = (isMinified || share >= PLAIN_SHARE) && allows(entry) && this.#candidate(entry);
      if (!candidate) continue;
      const { profile, doubt } = candidate;
      // A minifier drops dead code, so a plain source may be the larger.
      const largest =
        entry.isOutput || (isBuilt && !isMinifiedEntry(entry)) ? this.#profile.words.length * 2 + 20 : largestOfSort;
      if (profile.words.length <= largest && doubt < (likeliest.get(profile)?.doubt ?? 2))
        likeliest.set(profile, candidate);
    }
    return [...likeliest.values()];
  }

  #candidate(entry: Entry): Candidate | undefined {
    const subject = this.#subject;
    const isOwnMinifiedForm =
      !subject.isMinified && isMinifiedEntry(entry) && stemOf(entry.file) === stemOf(subject.file);
    const isItself = entry.file === subject.entry?.file || (entry.content === subject.content && subject.isMinified);
    if ((languageOf(entry.file) && !entry.isOutput) || isOwnMinifiedForm || isItself || this.#known.isOpen(entry))
      return undefined;
    const { profile } = entry.content;
    return profile && { entry, profile, doubt: subject.doubtAbout(entry) };
  }

  #judge(layout: Layout): Choice {
    const { checkout, differences } = this.#known;
    const setting = { subject: this.#subject, bundle: this.#matcher.bundle, checkout, differences };
    return judge(layout, setting, (entry) => this.#known.originalsOf(entry));
  }
}
