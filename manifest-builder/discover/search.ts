import { basename, dirname } from "node:path";
import type { Catalogue, Entry } from "./catalogue.ts";
import { buildScripts } from "./hints.ts";
import { importListsFor, importsOf } from "./imports.ts";
import { Attempts, type Candidate } from "./match/attempt.ts";
import type { Audit, Part } from "./match/audit.ts";
import { DRIFT, differenceFrom, type Objection, objectionTo } from "./match/judge.ts";
import { lostImport, lostWrapper } from "./match/lost-code.ts";
import { type Order, orderOf } from "./match/order.ts";
import { better, faults, isExact, type Trial } from "./match/trial.ts";
import { isPackaged } from "./names.ts";
import type { OtherFiles } from "./other-files.ts";
import { HOISTABLE, type Profile } from "./profile/profile.ts";
import { Subject } from "./subject.ts";

/** What is known of the files that may be sources. */
export interface Knowledge {
  catalogue: Catalogue;
  others: OtherFiles;
  /** Whether it is being identified now, further up. */
  isOpen(entry: Entry): boolean;
  /** The files that it is made of, or else itself. */
  originalsOf(entry: Entry): Entry[];
  /** Whether it looks like a bundle of the project's own files, of which some are missing. */
  isPartlyFound(entry: Entry): boolean;
}

/** The search for one file's sources. */
export class Search {
  #subject: Subject;
  #profile: Profile;
  #known: Knowledge;
  #lazyAttempts: Attempts | undefined;

  constructor(subject: Subject, profile: Profile, known: Knowledge) {
    this.#subject = subject;
    this.#profile = profile;
    this.#known = known;
  }

  /** The best choice of sources. Undefined for a plain file that is clearly no join. */
  run(): Trial | undefined {
    return this.#subject.isMinified ? this.#asMinified() : this.#asJoin();
  }

  /** A last resort. Minified again, a library and a few more lines may be smaller than the library was. */
  runWithLargerFiles(): Trial | undefined {
    const usual = this.#candidates();
    const all = this.#candidates(this.#profile.words.length * 1.2);
    return all.length > usual.length ? this.#coverWith(all) : undefined;
  }

  /** The order in which these files stand in the subject itself, if all do and it can be told. */
  orderOf(entries: Entry[]): Entry[] | undefined {
    const { parts, doubt } = this.#order(
      this.#attempts.withBestOf(entries.flatMap((entry) => this.#candidate(entry) ?? [])),
    );
    const ordered = [...new Set(parts.map(({ piece }) => piece.entry))];
    return !doubt && ordered.length === entries.length ? ordered : undefined;
  }

  get #attempts(): Attempts {
    this.#lazyAttempts ??= new Attempts(this.#profile, (entry) => this.#subject.holdsTextOf(entry));
    return this.#lazyAttempts;
  }

  #asMinified(): Trial {
    const namesakes = this.#subject.namesakes.flatMap((entry) => this.#candidate(entry) ?? []);
    const alone = namesakes.map((candidate) => this.#judge(this.#attempts.withNamesake(candidate)));
    const isNear = ({ objection, audit }: Trial): boolean =>
      !objection && faults(audit) <= this.#profile.words.length * 0.002;
    const near = alone.find(isExact) ?? alone.find(isNear);
    if (near) return near;

    const covered = this.#cover();
    const flavour = alone.find(({ objection }) => !objection);
    return this.#withPackages(flavour ? better(flavour, covered) : covered);
  }

  /** Packages are searched only for what is otherwise unexplained. */
  #withPackages(first: Trial): Trial {
    const { others } = this.#known;
    const hasGaps = ({ objection, audit }: Trial): boolean => objection !== undefined && audit.gaps.length > 0;
    let trial = first;
    for (let round = 0; round < 3 && hasGaps(trial); round++) {
      if (!others.addPackageFiles(this.#subject.textOf(trial.audit.gaps), this.#profile.kind)) break;
      trial = this.#cover();
    }
    const hasMore = hasGaps(trial) && others.addSmallNeighbours(trial.parts.map(({ piece }) => piece.entry));
    return hasMore ? this.#cover() : trial;
  }

  #asJoin(): Trial | undefined {
    const { entry } = this.#subject;
    // A library's own joined file is the original, as far as the site is concerned.
    if (entry && isPackaged(entry.path)) return undefined;
    const sizes = this.#candidates().map(({ profile }) => profile.words.length);
    if (sizes.length < 2 || sizes.reduce((sum, size) => sum + size) < this.#profile.words.length / 2) return undefined;
    const trial = this.#cover();
    if (trial.objection || this.#isJoinOf(trial.audit)) return trial;
    return { ...trial, objection: { reason: "it is only like them", stretches: [] } };
  }

  #isJoinOf(audit: Audit): boolean {
    // A file that people wrote may well borrow from others, so a join must be nearer to its parts than a bundle.
    if (faults(audit) > this.#profile.words.length * 0.05) return false;
    const entries = audit.parts.map(({ piece }) => piece.entry);
    // Parts that are each published too may be compiled from the same sources as the whole, and be no inputs of it.
    const areProducts = entries.every((entry) => Subject.hasMinifiedForm(entry, this.#known.catalogue));
    return !areProducts || entries.every((entry) => this.#subject.holdsTextOf(entry));
  }

  /** Plain files first. Minified ones are tried if those leave anything over. */
  #cover(): Trial {
    const all = this.#candidates();
    const plain = all.filter(({ entry }) => !Subject.isMinified(entry));
    const first = this.#coverWith(plain);
    return isExact(first) || plain.length === all.length ? first : better(first, this.#coverWith(all));
  }

  /** A join that does not fit exactly may hide parts that do. */
  #coverWith(candidates: Candidate[]): Trial {
    const trial = this.#coverWithSources(candidates);
    if (isExact(trial)) return trial;
    const joins = trial.parts
      .map(({ piece }) => piece.entry)
      .filter((entry) => this.#known.originalsOf(entry)[0] !== entry);
    const others = candidates.filter(({ entry }) => !joins.includes(entry));
    return joins.length > 0 ? better(trial, this.#coverWith(others)) : trial;
  }

  #coverWithSources(candidates: Candidate[]): Trial {
    const audit = this.#attempts.withBestOf(candidates);
    const unfit = audit.parts.filter((part) => !this.#mayBeSource(part, audit)).map(({ piece }) => piece.entry);
    if (unfit.length === 0) return this.#judge(audit);
    return this.#coverWithSources(candidates.filter(({ entry }) => !unfit.includes(entry)));
  }

  #mayBeSource({ piece: { entry, profile } }: Part, { parts, gaps }: Audit): boolean {
    if (profile.script?.isModule && !(parts.length === 1 && this.#profile.script?.isModule)) return false;
    // Alone, only a plain file explains a minified one. Anything else is a copy of the subject, or another flavour.
    if (parts.length === 1 && gaps.length === 0) return this.#subject.isMinified && !Subject.isMinified(entry);
    // Another of the project's bundles would stand in for the source that both lack.
    const isBuiltHere = (one: Entry): boolean =>
      Subject.isMinified(one) || dirname(one.file) === dirname(this.#subject.file);
    const isStandIn = (one: Entry): boolean =>
      one === this.#subject.entry || (isBuiltHere(one) && this.#known.isPartlyFound(one));
    return !this.#known.originalsOf(entry).some(isStandIn);
  }

  /** Files of the subject's own sort must be smaller than it, so that no two wait to be explained by each other. */
  #candidates(largestOfSort = this.#profile.words.length - 1): Candidate[] {
    const { isMinified } = this.#subject;
    return [...this.#known.catalogue.candidatesFor(this.#profile)].flatMap(([{ profile, entries }, share]) => {
      // A minifier drops dead code, so a plain source may be the larger.
      const mayBeLarger = isMinified && entries.some((entry) => !Subject.isMinified(entry));
      const largest = mayBeLarger ? this.#profile.words.length * 2 + 20 : largestOfSort;
      if (profile.words.length > largest || profile === this.#profile || (!isMinified && share < 0.6)) return [];
      const usable = entries.flatMap((entry) => this.#candidate(entry) ?? []);
      return usable.sort((a, b) => a.doubt - b.doubt)[0] ?? [];
    });
  }

  #candidate(entry: Entry): Candidate | undefined {
    const { profile } = entry.content;
    if (!profile || this.#known.isOpen(entry) || this.#subject.isOwnMinifiedForm(entry)) return undefined;
    return { entry, profile, doubt: this.#subject.doubtAbout(entry) };
  }

  #judge(audit: Audit): Trial {
    const { bundle } = this.#attempts;
    const objection =
      objectionTo(bundle, audit, (part) => this.#allowedDrift(part, audit)) ??
      this.#repeatedScript(audit) ??
      this.#lostCode(audit);
    const { parts, doubt } = this.#order(audit);
    const [first, second] = doubt?.map(({ piece }) => basename(piece.file)) ?? [];
    const unordered = doubt && { reason: `the order of ${first} and ${second} cannot be told`, stretches: [] };
    return { audit, parts, objection: objection ?? unordered, difference: differenceFrom(bundle, audit) };
  }

  #lostCode(audit: Audit): Objection | undefined {
    const { catalogue } = this.#known;
    if (this.#profile.kind === "js") {
      return lostWrapper(this.#profile, audit, catalogue.usesAmd || this.#subject.content.impliesAmd);
    }
    if (!this.#profile.imports?.length) return undefined;
    const listed = [...audit.parts.map(({ piece }) => piece.entry), ...importListsFor(this.#subject, catalogue)];
    const sheets = listed.flatMap((sheet) => [sheet, ...importsOf(sheet, catalogue)]);
    return lostImport(
      this.#profile,
      sheets.map(({ content }) => content.profile),
    );
  }

  /** Each source loads once, which is the same as twice only for a stylesheet, or for a file of functions. */
  #repeatedScript({ parts }: Audit): Objection | undefined {
    if (this.#profile.kind !== "js" || parts.length < 2) return undefined;
    const originals = parts.flatMap(({ piece }) => this.#known.originalsOf(piece.entry));
    const runs = ({ content }: Entry): boolean => Boolean(content.profile?.flags.some((flags) => !(flags & HOISTABLE)));
    const repeated = originals.find((entry, at) => originals.indexOf(entry) < at && runs(entry));
    return repeated && { reason: `it runs ${basename(repeated.file)} twice`, stretches: [] };
  }

  #order({ parts }: Audit): Order {
    const { map, file } = this.#subject;
    return orderOf(this.#profile, parts, () => [
      map.paths.join("\n"),
      ...buildScripts(file, this.#known.catalogue.folder),
    ]);
  }

  #allowedDrift({ piece: { entry } }: Part, { parts }: Audit): number {
    const { namesakes, content } = this.#subject;
    if (parts.length === 1 && namesakes.includes(entry)) return DRIFT.namesake;
    // Nobody edits these, so one that differs is another version.
    if (entry.path.includes("node_modules") || entry.content.isMinified) return DRIFT.library;
    if (parts.length > 1) return DRIFT.usual;
    const isOtherVersion = content.version && entry.content.version && content.version !== entry.content.version;
    // One that has a minified form of its own is a sibling of this bundle's source, such as its right-to-left twin.
    const isSpokenFor = this.#subject.entry && Subject.hasMinifiedForm(entry, this.#known.catalogue);
    return isOtherVersion || isSpokenFor ? DRIFT.library : DRIFT.usual;
  }
}
