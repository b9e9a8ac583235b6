import { basename, dirname } from "node:path";
import { displayPath } from "../../common/node/problems.ts";
import type { Catalogue, Entry } from "./catalogue.ts";
import type { Finding, Found, Left } from "./finding.ts";
import { buildScripts } from "./hints.ts";
import { asSheetsToLoad } from "./imports.ts";
import { Attempts, type Candidate } from "./match/attempt.ts";
import type { Audit, Part, Stretch } from "./match/audit.ts";
import { DRIFT, differenceFrom, type Objection, objectionTo } from "./match/judge.ts";
import { whyMerged } from "./match/merging.ts";
import { orderOf } from "./match/order.ts";
import { isPackaged } from "./names.ts";
import type { OtherFiles } from "./other-files.ts";
import { type Profile, steadyWords } from "./profile/profile.ts";
import { Subject } from "./subject.ts";
import { pairByHints, TOO_FEW_WORDS } from "./too-small.ts";

/** A choice of sources, and what speaks against it. */
interface Trial {
  audit: Audit;
  objection?: Objection;
  difference?: string;
}

const PLAIN: Finding = { status: "plain" };

/** Works out what files are made of. A source that is made of others stands for those. */
export class Identifier {
  #catalogue: Catalogue;
  #others: OtherFiles;
  #findings = new Map<Entry, Finding>();
  /** For a file that is no bundle we can switch: the share of it that other files account for. */
  #explained = new Map<Entry, number>();
  #open = new Set<Entry>();

  constructor(catalogue: Catalogue, others: OtherFiles) {
    this.#catalogue = catalogue;
    this.#others = others;
  }

  identifyFile(entry: Entry): Finding {
    let finding = this.#findings.get(entry);
    if (!finding) {
      this.#open.add(entry);
      finding = this.identify(Subject.ofFile(entry, this.#catalogue));
      this.#open.delete(entry);
      this.#findings.set(entry, finding);
    }
    return finding;
  }

  identify(subject: Subject): Finding {
    const { profile, fault = "" } = subject.content;
    if (!profile) return subject.isMinified ? { status: "left", reason: fault, quotes: [], sources: [] } : PLAIN;
    const isTooSmall = steadyWords(profile) < TOO_FEW_WORDS;
    const trial = subject.isMinified ? this.#tryMinified(subject, profile) : this.#tryJoin(subject, profile);
    if (trial && !trial.objection) return this.#conclude(subject, profile, trial);

    // A namesake that is all there, beside other code, is only one of the sources.
    const isOneOfSeveral = trial?.audit.gaps[0] && trial.audit.parts.some(({ piece }) => piece.absent === 0);
    const paired = isTooSmall && !isOneOfSeveral && pairByHints(subject, this.#catalogue);
    if (paired) return this.#withOriginals(paired);
    if (subject.entry && trial) this.#explained.set(subject.entry, explainedShare(trial.audit, profile));
    return subject.isMinified && trial?.objection ? this.#leave(subject, profile, trial.audit, trial.objection) : PLAIN;
  }

  #tryMinified(subject: Subject, profile: Profile): Trial {
    const attempts = new Attempts(profile);
    const judge = (audit: Audit): Trial => this.#judge(subject, attempts, audit);
    const namesakes = subject.namesakes.flatMap((entry) => this.#candidate(subject, entry) ?? []);
    const alone = namesakes.map((candidate) => judge(attempts.withNamesake(candidate)));
    const exact = alone.find(isExact);
    if (exact) return exact;

    const covered = this.#cover(subject, attempts);
    let best = covered.objection ? (alone.find(({ objection }) => !objection) ?? covered) : covered;
    // Packages are searched only for what is otherwise unexplained.
    for (let round = 0; round < 3 && best.objection && best.audit.gaps.length > 0; round++) {
      if (!this.#others.addPackageFiles(unexplainedText(subject, profile, best.audit.gaps), profile.kind)) break;
      best = this.#cover(subject, attempts);
    }
    return best;
  }

  #tryJoin(subject: Subject, profile: Profile): Trial | undefined {
    // A library's own joined file is the original, as far as the site is concerned.
    if (subject.entry && isPackaged(subject.entry.path)) return undefined;
    const sizes = this.#candidates(subject, profile).map((candidate) => candidate.profile.words.length);
    if (sizes.length < 2 || sizes.reduce((sum, size) => sum + size) < profile.words.length / 2) return undefined;
    const trial = this.#cover(subject, new Attempts(profile));
    if (trial.objection || this.#isJoinOf(subject, profile, trial.audit)) return trial;
    return { ...trial, objection: { reason: "it is only like them", stretches: [] } };
  }

  #isJoinOf(subject: Subject, profile: Profile, audit: Audit): boolean {
    // A file that people wrote may well borrow from others, so a join must be nearer to its parts than a bundle.
    if (faults(audit) > profile.words.length * 0.05) return false;
    const entries = audit.parts.map(({ piece }) => piece.entry);
    if (!entries.every((entry) => Subject.hasMinifiedForm(entry, this.#catalogue))) return true;
    // Parts that are each published too may be compiled from the same sources as the whole, and no inputs of it.
    const squeeze = (text: string): string => text.replace(/\s+|\/[*/][#@] source.*/g, "");
    const whole = squeeze(subject.text);
    return entries.every((entry) => whole.includes(squeeze(Subject.ofFile(entry, this.#catalogue).text)));
  }

  /** Plain files first. Minified ones are tried if those leave anything over. */
  #cover(subject: Subject, attempts: Attempts): Trial {
    const all = this.#candidates(subject, attempts.bundle.profile);
    const plain = all.filter(({ entry }) => !Subject.isMinified(entry));
    const first = this.#coverWith(subject, attempts, plain);
    if (isExact(first) || plain.length === all.length) return first;
    return better(first, this.#coverWith(subject, attempts, all));
  }

  /** A join that does not fit exactly may hide parts that do. */
  #coverWith(subject: Subject, attempts: Attempts, candidates: Candidate[]): Trial {
    const trial = this.#coverWithSources(subject, attempts, candidates);
    const entries =
      isExact(trial) && overlap(trial.audit) === 0 ? [] : trial.audit.parts.map(({ piece }) => piece.entry);
    const joins = entries.filter((entry) => this.identifyFile(entry).status === "found");
    if (joins.length === 0) return trial;
    return better(
      trial,
      this.#coverWith(
        subject,
        attempts,
        candidates.filter(({ entry }) => !joins.includes(entry)),
      ),
    );
  }

  #coverWithSources(subject: Subject, attempts: Attempts, candidates: Candidate[]): Trial {
    for (let usable = candidates; ; ) {
      const audit = attempts.withBestOf(usable);
      const unfit = audit.parts
        .filter((part) => !this.#mayBeSource(subject, part, audit))
        .map(({ piece }) => piece.entry);
      if (unfit.length === 0) return this.#judge(subject, attempts, audit);
      usable = usable.filter(({ entry }) => !unfit.includes(entry));
    }
  }

  #mayBeSource(subject: Subject, { piece }: Part, { parts, gaps }: Audit): boolean {
    const { entry, profile } = piece;
    const isAlone = parts.length === 1;
    // A copy or another flavour of the subject, which explains nothing.
    if (isAlone && gaps.length === 0 && (!subject.isMinified || Subject.isMinified(entry))) return false;
    if (profile.script?.isModule) return isAlone && Boolean(subject.content.profile?.script?.isModule);
    if (isAlone && gaps.length === 0) return true;
    if (this.identifyFile(entry).status === "found") return true;
    // Another of the project's bundles would stand in for the source that both lack.
    const isBuiltHere = Subject.isMinified(entry) || dirname(entry.file) === dirname(subject.file);
    return !isBuiltHere || (this.#explained.get(entry) ?? 0) < 0.5;
  }

  #candidates(subject: Subject, bundle: Profile): Candidate[] {
    const { length } = bundle.words;
    return [...this.#catalogue.candidatesFor(bundle)].flatMap(([{ profile, entries }, share]) => {
      const size = profile.words.length;
      const isPlainInMinified = subject.isMinified && entries.some((entry) => !Subject.isMinified(entry));
      if (size >= (isPlainInMinified ? length * 2 + 20 : length) || (!subject.isMinified && share < 0.6)) return [];
      const usable = entries.flatMap((entry) => this.#candidate(subject, entry) ?? []);
      return usable.sort((a, b) => a.doubt - b.doubt)[0] ?? [];
    });
  }

  #candidate(subject: Subject, entry: Entry): Candidate | undefined {
    const { profile } = entry.content;
    if (!profile || this.#open.has(entry) || subject.isOwnMinifiedForm(entry)) return undefined;
    return { entry, profile, doubt: subject.doubtAbout(entry) };
  }

  #judge(subject: Subject, { bundle }: Attempts, audit: Audit): Trial {
    const objection = objectionTo(bundle, audit, (part) => this.#allowedDrift(subject, part, audit.parts.length === 1));
    return { audit, objection, difference: differenceFrom(bundle, audit) };
  }

  #allowedDrift(subject: Subject, { piece: { entry } }: Part, isAlone: boolean): number {
    if (isAlone && subject.namesakes.includes(entry)) return DRIFT.namesake;
    const { version } = subject.content;
    const isOtherVersion = isAlone && version && entry.content.version && version !== entry.content.version;
    // One that has a minified form of its own is a sibling of this bundle's source, such as its right-to-left twin.
    const isSpokenFor = isAlone && subject.entry && Subject.hasMinifiedForm(entry, this.#catalogue);
    return isOtherVersion || isSpokenFor || entry.path.includes("node_modules") ? DRIFT.library : DRIFT.usual;
  }

  #conclude(subject: Subject, profile: Profile, { audit, difference }: Trial): Finding {
    const lists = (): string[] => [subject.map.paths.join("\n"), ...buildScripts(subject.file, this.#catalogue.folder)];
    const { parts, doubt } = orderOf(profile, audit.parts, lists);
    const listed = parts.map(({ piece }) => piece.entry);
    // Of a stylesheet that stands twice, the later one decides the cascade.
    const once = listed.filter(
      (entry, at) => at === (profile.kind === "css" ? listed.lastIndexOf(entry) : listed.indexOf(entry)),
    );
    const entries = asSheetsToLoad(once, subject, this.#catalogue);
    const found = this.#withOriginals({
      status: "found",
      sources: entries.map(({ file }) => file),
      difference,
      whyMerged: whyMerged(subject.file, parts),
    });
    if (!doubt) return found;
    const [first, second] = doubt.map(({ piece }) => basename(piece.file));
    const reason = `the order of ${first} and ${second} cannot be told`;
    return subject.isMinified ? { status: "left", reason, quotes: [], sources: found.sources } : PLAIN;
  }

  #withOriginals(found: Found): Found {
    const inner = found.sources.map((file): Omit<Found, "status"> => {
      const entry = this.#catalogue.entryAt(file);
      const finding = entry && !this.#open.has(entry) ? this.identifyFile(entry) : PLAIN;
      return finding.status === "found" ? finding : { sources: [file] };
    });
    const difference = found.difference ?? inner.find((one) => one.difference)?.difference;
    const whyMerged = found.whyMerged ?? inner.find((one) => one.whyMerged)?.whyMerged;
    return { ...found, sources: [...new Set(inner.flatMap(({ sources }) => sources))], difference, whyMerged };
  }

  #leave(subject: Subject, profile: Profile, audit: Audit, { reason, stretches }: Objection): Left {
    const longest = stretches.toSorted((a, b) => b.end - b.start - (a.end - a.start)).slice(0, 3);
    const quotes = longest.sort((a, b) => a.start - b.start).map((stretch) => quote(subject, profile, stretch));
    const holder = audit.gaps[0] && this.#others.unusableHolder(unexplainedText(subject, profile, audit.gaps), subject);
    const parts = audit.parts.toSorted((a, b) => (a.piece.claimed[0] ?? 0) - (b.piece.claimed[0] ?? 0));
    return {
      status: "left",
      reason: holder ? `${reason} that a page can load: ${displayPath(holder.file)} has it, but ${holder.why}` : reason,
      quotes,
      sources: parts.map(({ piece }) => piece.file),
    };
  }
}

function isExact({ objection, difference }: Trial): boolean {
  return !objection && !difference;
}

function better(first: Trial, second: Trial): Trial {
  if (Boolean(first.objection) !== Boolean(second.objection)) return first.objection ? second : first;
  return faults(second.audit) + overlap(second.audit) < faults(first.audit) + overlap(first.audit) ? second : first;
}

/** The words that pieces claim in one another's statements. */
function overlap({ parts }: Audit): number {
  return parts.reduce((sum, { piece, size }) => sum + Math.max(0, piece.claimed.length - size), 0);
}

function faults({ gaps, parts }: Audit): number {
  const unexplained = gaps.reduce((sum, { start, end }) => sum + end - start, 0);
  return parts.reduce((sum, { piece, foreign }) => sum + foreign.length + piece.absent, unexplained);
}

function explainedShare({ parts }: Audit, { words }: Profile): number {
  return parts.reduce((sum, { size }) => sum + size, 0) / words.length;
}

function unexplainedText(subject: Subject, { offsets }: Profile, gaps: Stretch[]): string {
  return gaps.map(({ start, end }) => subject.text.slice(offsets[start], offsets[end])).join("\n");
}

function quote(subject: Subject, { offsets }: Profile, { start }: Stretch): string {
  const from = offsets[start] ?? 0;
  return subject.text
    .slice(from, from + 100)
    .replace(/\s+/g, " ")
    .trim();
}
