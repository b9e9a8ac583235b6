import { displayPath } from "../../common/node/problems.ts";
import { assetKind } from "../../common/urls.ts";
import type { Catalogue, Entry } from "./catalogue.ts";
import { type Finding, type Found, type Left, leftFor } from "./finding.ts";
import { asSheetsToLoad } from "./imports.ts";
import type { Objection } from "./match/judge.ts";
import { whyMerged } from "./match/merging.ts";
import type { Trial } from "./match/trial.ts";
import type { OtherFiles } from "./other-files.ts";
import type { Profile } from "./profile/profile.ts";
import { type Knowledge, Search } from "./search.ts";
import { Subject } from "./subject.ts";
import { isTooSmallToJudge, pairByHints } from "./too-small.ts";

const PLAIN: Finding = { status: "plain" };

/** Works out what files are made of, each once. A source that is made of others stands for those. */
export class Identifier implements Knowledge {
  readonly catalogue: Catalogue;
  readonly others: OtherFiles;
  #findings = new Map<Entry, Finding>();
  #partlyFound = new Set<Entry>();
  /** The files that are being identified, each for the sake of the one before. */
  #open: Entry[] = [];
  /** Those that were judged without a possible source, because it was open. They are judged again by themselves. */
  #provisional = new Set<Entry>();
  #retried = new Set<Entry>();

  constructor(catalogue: Catalogue, others: OtherFiles) {
    this.catalogue = catalogue;
    this.others = others;
  }

  identifyFile(entry: Entry): Finding {
    const finding = this.#findingFor(entry);
    if (finding.status !== "left" || this.#retried.has(entry)) return finding;
    this.#retried.add(entry);
    const retried = this.#retry(Subject.ofFile(entry, this.catalogue)) ?? finding;
    this.#findings.set(entry, retried);
    return retried;
  }

  identifyDownload(subject: Subject): Finding {
    const finding = this.#identify(subject);
    return (finding.status === "left" && this.#retry(subject)) || finding;
  }

  #findingFor(entry: Entry): Finding {
    let finding = this.#findings.get(entry);
    if (!finding) {
      this.#open.push(entry);
      finding = this.#identify(Subject.ofFile(entry, this.catalogue));
      this.#open.pop();
      this.#findings.set(entry, finding);
    }
    if (this.#provisional.has(entry)) for (const above of this.#open.slice(1)) this.#provisional.add(above);
    if (this.#open.length === 0) this.#forgetProvisional();
    return finding;
  }

  #forgetProvisional(): void {
    for (const entry of this.#provisional) {
      this.#findings.delete(entry);
      this.#partlyFound.delete(entry);
    }
    this.#provisional.clear();
  }

  #retry(subject: Subject): Found | undefined {
    const { profile } = subject.content;
    const search = profile && new Search(subject, profile, this);
    const trial = search?.runWithLargerFiles();
    return search && trial && !trial.objection ? this.#conclude(subject, trial, search) : undefined;
  }

  #identify(subject: Subject): Finding {
    const { profile, fault = "" } = subject.content;
    if (!profile) return subject.isMinified ? leftFor(fault) : PLAIN;
    const search = new Search(subject, profile, this);
    const trial = profile.words.length > 0 ? search.run() : undefined;
    if (trial && !trial.objection) return this.#conclude(subject, trial, search);

    const paired = isTooSmallToJudge(profile, trial) && pairByHints(subject, this.catalogue);
    if (paired) return this.#withOriginals(paired);
    if (subject.entry && trial && isPartlyExplained(profile, trial)) this.#partlyFound.add(subject.entry);
    if (!subject.isMinified) return PLAIN;
    if (trial?.objection) return this.#leave(subject, trial, trial.objection);
    return leftFor("it is too small to judge, and no plain file has its name");
  }

  isOpen(entry: Entry): boolean {
    const at = this.#open.indexOf(entry);
    if (at >= 0) for (const later of this.#open.slice(at + 1)) this.#provisional.add(later);
    return at >= 0;
  }

  originalsOf(entry: Entry): Entry[] {
    const finding = this.#findingFor(entry);
    return finding.status === "found" ? finding.sources.flatMap((file) => this.catalogue.entryAt(file) ?? []) : [entry];
  }

  isPartlyFound(entry: Entry): boolean {
    return this.#partlyFound.has(entry);
  }

  #conclude(subject: Subject, { parts, difference }: Trial, search: Search): Found {
    const listed = parts.map(({ piece }) => piece.entry);
    const sources = asSheetsToLoad(listed, subject, this.catalogue).map(({ file }) => file);
    const found = this.#withOriginals({
      status: "found",
      sources,
      difference,
      whyMerged: whyMerged(subject.file, parts),
    });
    if (found.sources.length <= sources.length) return found;
    // A joined file in between may have been made from another list, in another order.
    const ordered = search.orderOf(found.sources.flatMap((file) => this.catalogue.entryAt(file) ?? []));
    return ordered ? { ...found, sources: ordered.map(({ file }) => file) } : found;
  }

  #withOriginals(found: Found): Found {
    const inner = found.sources.map((file): Omit<Found, "status"> => {
      const entry = this.catalogue.entryAt(file);
      const finding = entry && !this.isOpen(entry) ? this.#findingFor(entry) : PLAIN;
      return finding.status === "found" ? finding : { sources: [file] };
    });
    const difference = found.difference ?? inner.find((one) => one.difference)?.difference;
    const whyMerged = found.whyMerged ?? inner.find((one) => one.whyMerged)?.whyMerged;
    return { ...found, sources: eachOnce(inner.flatMap(({ sources }) => sources)), difference, whyMerged };
  }

  #leave(subject: Subject, { audit, parts }: Trial, { reason, stretches }: Objection): Left {
    const longest = stretches.toSorted((a, b) => b.end - b.start - (a.end - a.start)).slice(0, 3);
    const quotes = longest.sort((a, b) => a.start - b.start).map((stretch) => subject.quote(stretch));
    const holder = audit.gaps[0] && this.others.unusableHolder(subject.textOf(audit.gaps), subject);
    return {
      status: "left",
      reason: holder ? `${reason} that a page can load: ${displayPath(holder.file)} has it, but ${holder.why}` : reason,
      quotes: [...new Set(quotes)],
      sources: this.#withOriginals({ status: "found", sources: parts.map(({ piece }) => piece.file) }).sources,
    };
  }
}

/** Whether enough of it is other files for it to have been built from them: half if one, less if several. */
function isPartlyExplained({ words }: Profile, { parts }: Trial): boolean {
  const fitting = parts.filter(({ foreign, size }) => foreign.length <= size * 0.03);
  const claimed = fitting.reduce((sum, { piece }) => sum + piece.claimed.length, 0);
  return claimed >= words.length * (fitting.length > 1 ? 0.15 : 0.5);
}

/** Of a stylesheet that stands twice, the later one decides the cascade. */
function eachOnce(files: string[]): string[] {
  return assetKind(files[0] ?? "") === "css" ? [...new Set(files.toReversed())].reverse() : [...new Set(files)];
}
