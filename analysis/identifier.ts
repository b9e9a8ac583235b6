import { pathToFileURL } from "node:url";
import { assetKind, isCompiledSheet } from "../common/urls.ts";
import type { Version } from "./checkout/checkout.ts";
import type { Commit } from "./checkout/revision.ts";
import { CURRENT } from "./checkout/revision.ts";
import { latestSheet } from "./compilers/sheets.ts";
import { cutBundle, type Original } from "./cut/cut.ts";
import { patchBundle } from "./cut/patch.ts";
import { languageOf } from "./languages/extensions.ts";
import { Chooser, type Knowledge } from "./locate/chooser.ts";
import type { JudgedPart } from "./locate/edit-or-build.ts";
import { asSheetsToLoad } from "./locate/inlined-imports.ts";
import { isJoinOf, mayBeJoin } from "./locate/joins.ts";
import { type Choice, isOnlyWrapped, whyNotBuilt } from "./locate/judge.ts";
import type { Part } from "./locate/layout.ts";
import { whyMerged } from "./locate/merging.ts";
import { revisionOf, withOwnChanges } from "./locate/own-changes.ts";
import { findSources } from "./locate/search.ts";
import { Subject } from "./locate/subject.ts";
import { isTooSmallToJudge, pairByHints } from "./locate/too-small.ts";
import { whyUnexplained } from "./locate/unexplained.ts";
import { doubtfulOf, leftFor, type Outcome, PLAIN, sourcesOf } from "./outcome/outcome.ts";
import type { Reason } from "./outcome/reason.ts";
import type { Segment } from "./outcome/segment.ts";
import type { Profile } from "./profile/profile.ts";

/** What outlasts a change on disk, after which every outcome is made anew. */
export type Shared = Pick<Knowledge, "checkout" | "packages" | "sheets" | "differences" | "deployment">;

/** An outcome, and the evidence for it that a map needs too. */
export interface Identified {
  outcome: Outcome;
  /** The versions that provably stand in the bundle, and the commit that they show it to be built from. */
  versions: Version[];
  commit?: Commit;
}

/** Works out which files can run in a bundle's place, each bundle once. A source that is made of others stands for those. */
export class Identifier implements Knowledge {
  readonly checkout: Shared["checkout"];
  readonly packages: Shared["packages"];
  readonly sheets: Shared["sheets"];
  readonly differences: Shared["differences"];
  readonly deployment: Shared["deployment"];
  #files = new Map<Version, Identified>();
  #partlyFound = new Set<Version>();
  /** The files that are being identified, each for the sake of the one before. */
  #open: Version[] = [];
  /** The files that were judged without a possible source, because it was open. They are judged again by themselves. */
  #provisional = new Set<Version>();

  constructor({ checkout, packages, sheets, differences, deployment }: Shared) {
    this.checkout = checkout;
    this.packages = packages;
    this.sheets = sheets;
    this.differences = differences;
    this.deployment = deployment;
  }

  identifyFile(version: Version): Identified {
    let identified = languageOf(version.file) ? { outcome: PLAIN, versions: [] } : this.#files.get(version);
    if (!identified) {
      this.#open.push(version);
      identified = this.identify(Subject.ofFile(version, this.checkout));
      this.#open.pop();
      if (version.isPackage) identified.outcome = { ...identified.outcome, whyNotBuilt: { code: "packaged build" } };
      this.#files.set(version, identified);
    }
    if (this.#provisional.has(version)) for (const above of this.#open.slice(1)) this.#provisional.add(above);
    if (this.#open.length > 0) return identified;
    for (const one of this.#provisional) {
      this.#files.delete(one);
      this.#partlyFound.delete(one);
    }
    this.#provisional.clear();
    return identified;
  }

  identify(subject: Subject): Identified {
    const found = this.#search(subject, true);
    const evidence = this.#evidenceOf(found?.choice);
    const outcome = found ? this.#outcomeOf(subject, found.chooser, found.choice) : unread(subject);
    const isOlder = sourcesOf(outcome).some((file) => latestSheet(file).options.lessMath === "always");
    return { ...evidence, outcome: isOlder ? { ...outcome, lessMath: "always" } : outcome };
  }

  /** The evidence alone, for a map. Only a script that a tag could load can be proved, so most bundles are not parsed. */
  locate(subject: Subject): Omit<Identified, "outcome"> {
    const isLoadable = ({ file, content }: Version): boolean => !languageOf(file) && !content.isModule;
    const mayBeJoined = subject.content.kind === "css" || [...subject.candidates.keys()].some(isLoadable);
    return this.#evidenceOf(mayBeJoined ? this.#search(subject, false)?.choice : undefined);
  }

  /** The sources that were switched in doubt, and whose difference has since shown in another bundle's file. */
  takeRefuted(): string[] {
    const files = this.differences.takeRefuted();
    for (const [version, { outcome }] of this.#files)
      if (doubtfulOf(outcome).some((file) => files.includes(file))) this.#files.delete(version);
    return files;
  }

  isOpen(version: Version): boolean {
    const at = this.#open.indexOf(version);
    if (at >= 0) for (const later of this.#open.slice(at + 1)) this.#provisional.add(later);
    return at >= 0;
  }

  originalsOf(version: Version): Version[] {
    const { outcome } = this.identifyFile(version);
    return outcome.status === "switched" ? this.#sourcesOf(outcome) : [version];
  }

  isJoin(version: Version): boolean {
    const { outcome } = this.identifyFile(version);
    return outcome.status === "switched" || Boolean(outcome.isOnlyWrapped);
  }

  isPartlyFound(version: Version): boolean {
    return this.#partlyFound.has(version);
  }

  /** Undefined for a plain file and for one that does not parse. There is no choice for a subject that is no bundle. */
  #search(subject: Subject, withPackages: boolean): { chooser: Chooser; choice?: Choice } | undefined {
    const { checkout, sheets, deployment } = this;
    const sketched = subject.candidates;
    const isPlain =
      !subject.isMinified && !subject.listed && !mayBeJoin(subject, sketched) && !sheets.mayHaveMade(subject, sketched);
    const profile = isPlain && subject.map.paths.length === 0 ? undefined : subject.content.profile;
    if (!profile) return undefined;
    const chooser = new Chooser(subject, profile, this, sketched);
    if (profile.words.length === 0 || isPlain) return { chooser };
    let choice = findSources({
      checkout,
      sheets,
      deployment,
      subject,
      chooser,
      packages: withPackages ? this.packages : undefined,
    });
    if (subject.listed) return { chooser, choice };
    if (choice.whyNotWhole && subject.isMinified && this.#open.length <= Number(Boolean(subject.version))) {
      const larger = chooser.withLargerFiles();
      if (larger && !larger.whyNotWhole) choice = larger;
    }
    return { chooser, choice: subject.isMinified || isJoinOf(choice, subject, profile, checkout) ? choice : undefined };
  }

  #evidenceOf(choice: Choice | undefined): Omit<Identified, "outcome"> {
    const versions =
      choice?.parts.flatMap(({ version, difference, size }) => (difference || size === 0 ? [] : version)) ?? [];
    const other = versions.find(({ isCurrent }) => !isCurrent);
    return { versions, commit: choice && other && revisionOf(other, choice, this.checkout)?.commit };
  }

  #outcomeOf(subject: Subject, chooser: Chooser, found: Choice | undefined): Outcome {
    if (subject.listed) return this.#listed(subject, found);
    const profile = subject.content.profile as Profile;
    const settled = (one: Choice): Choice => withOwnChanges(one, subject.text, this.checkout);
    const choice = found && settled(found);
    this.differences.add(choice?.parts ?? []);
    if (choice && !choice.whyNotWhole) return this.#whole(subject, profile, choice, chooser);

    const paired = isTooSmallToJudge(profile, choice) && pairByHints(subject, this.checkout);
    if (paired) return this.#withOriginals(paired);
    if (!choice) return subject.isMinified ? leftFor({ code: "too small bundle" }) : PLAIN;
    if (subject.version && isPartlyExplained(profile, choice)) this.#partlyFound.add(subject.version);
    const inPart = this.#inPart(subject, profile, choice);
    const asJoin = choice.asJoin && !inPart.isOnlyWrapped && settled({ ...choice.asJoin, revisions: choice.revisions });
    return asJoin && !asJoin.whyNotWhole ? this.#whole(subject, profile, asJoin, chooser) : inPart;
  }

  #sourcesOf(outcome: Outcome): Version[] {
    return sourcesOf(outcome).flatMap((file) => this.checkout.versionAt(file) ?? []);
  }

  #whole(subject: Subject, profile: Profile, choice: Choice, chooser: Chooser): Outcome {
    const { parts } = choice;
    const sheets = asSheetsToLoad(
      parts.map(({ version }) => version),
      subject,
      this.checkout,
    );
    const segments = sheets.map((version): Segment => {
      const part = parts.find((one) => one.version === version);
      const [start, end] = rangeOf(part, subject);
      return { start, end, file: part?.currentFile ?? version.file };
    });
    const remarks = {
      whyNotBuilt: whyNotBuilt(choice, profile),
      whyMerged: whyMerged(subject.file, parts),
      notes: this.#notesOn(parts, subject),
    };
    const whole = this.#withOriginals({ status: "switched", segments, ...remarks }, sheets);
    if (whole.segments.length <= segments.length) return whole;
    // A joined file in between may have been made from another list, in another order.
    const order = chooser.orderOf(this.#sourcesOf(whole))?.map(({ file }) => file);
    const rank = ({ file = "" }: Segment): number => order?.indexOf(file) ?? 0;
    return { ...whole, segments: whole.segments.toSorted((a, b) => rank(a) - rank(b)) };
  }

  /** The originals of a joined file share its segment. `versions` are those of the sources that the bundle was made of. */
  #withOriginals(whole: Outcome, versions = this.#sourcesOf(whole)): Outcome {
    const inner = versions.map((version) => (this.isOpen(version) ? PLAIN : this.identifyFile(version).outcome));
    const all = [whole, ...inner.filter(({ status }) => status === "switched")];
    const segments = whole.segments.flatMap((segment, index) =>
      inner[index]?.status === "switched" ? sourcesOf(inner[index]).map((file) => ({ ...segment, file })) : segment,
    );
    return {
      ...whole,
      segments: eachOnce(segments),
      whyNotBuilt: all.find((one) => one.whyNotBuilt)?.whyNotBuilt,
      whyMerged: all.find((one) => one.whyMerged)?.whyMerged,
      notes: all.flatMap(({ notes = [] }) => notes),
    };
  }

  #inPart(subject: Subject, profile: Profile, choice: Choice): Outcome {
    const why = whyUnexplained(choice, subject, this);
    const isGone = ({ version, difference }: JudgedPart): boolean =>
      difference !== undefined && !this.checkout.versionAt(version.file);
    const parts = choice.parts.filter((part) => part.size > 0 && !part.isOtherFile && !isGone(part));
    const originals = parts.map((part) => ({ ...originalOf(part, subject), whyKept: part.whyKept }));
    // Nobody edits a package, so a bundle is cut only for the sake of the project's own files.
    const isWorthCutting = parts.some(({ version, whyKept }) => !whyKept && !version.isPackage);
    const segments = isWorthCutting
      ? cutAndTry(subject, originals)
      : originals.map(({ file, near: [start, end], whyKept = why }) => ({ start, end, file, whyKept }));
    const keepsOtherCode = choice.gaps.length > 0 || choice.isWrapped || parts.length < choice.parts.length;
    const outcome: Outcome = { status: "in part", segments, why, keepsOtherCode };
    const sources = sourcesOf(outcome);
    if (sources.length === 0) return { ...outcome, status: "left" };
    const notes = this.#notesOn(
      parts.filter((_, at) => sources.includes(originals[at]?.file ?? "")),
      subject,
    );
    return { ...outcome, notes, isOnlyWrapped: sources.length === parts.length && isOnlyWrapped(choice, profile) };
  }

  /** A listed file is cut out most surely by the version that was built. Where none is known, today's comes close. */
  #listed(subject: Subject, choice: Choice | undefined): Outcome {
    const originals = (subject.listed ?? []).map((version): Original => {
      const part = choice?.parts.find((one) => one.version.file === version.file && one.size > 0);
      const { content } = (isCompiledSheet(version.file) && this.sheets.outputOf(version, CURRENT)) || version;
      return part ? originalOf(part, subject) : { file: version.file, text: content.text };
    });
    const segments = cutBundle(subject.text, subject.content.kind, originals);
    return { status: "in part", segments, why: { code: "listed code" } };
  }

  /** Of the files that nothing tells from a source, the person may edit the wrong one. */
  #notesOn(parts: JudgedPart[], subject: Subject): Reason[] {
    return parts.flatMap(({ version, note, rivals = [], currentFile: file = version.file }) => {
      const isEqual = (other: Version): boolean =>
        other.isCurrent &&
        other.file !== file &&
        !other.isPackage &&
        !this.checkout.whyCopy(other) &&
        subject.traitsIn(other) === subject.traitsIn(version);
      const equals = this.checkout.history.isEdited(version) ? [] : rivals.filter(isEqual);
      return [
        ...(note ? [note] : []),
        ...equals.map((other): Reason => ({ code: "equal source", file, other: other.file })),
      ];
    });
  }
}

function unread({ isMinified, listed, content: { fault } }: Subject): Outcome {
  if (!isMinified && !listed) return PLAIN;
  return leftFor(fault ? { code: "unparsed bundle", detail: fault } : { code: "too large bundle", detail: "12 MB" });
}

function originalOf(part: JudgedPart, subject: Subject): Original & Required<Pick<Original, "near">> {
  const { version, difference, currentFile = version.file } = part;
  return { file: currentFile, text: version.content.text, near: rangeOf(part, subject), isExact: !difference };
}

/** Only putting the files in shows whether each means the same in its place. */
function cutAndTry({ text, content: { kind } }: Subject, originals: Original[]): Segment[] {
  const segments = cutBundle(text, kind, originals);
  const sources = new Map(originals.map(({ file, text }) => [file, { url: pathToFileURL(file).href, text }]));
  const { kept } = patchBundle({ text, kind, url: "file:///", segments }, sources);
  return segments.map((segment) => ({ ...segment, whyKept: kept.find(({ file }) => file === segment.file)?.why }));
}

function rangeOf(part: Part | undefined, subject: Subject): [start: number, end: number] {
  const owned = part?.claimed.filter((place) => part.owns(place)) ?? [];
  return subject.rangeOf({ start: owned[0] ?? 0, end: (owned.at(-1) ?? -1) + 1 });
}

/** Whether enough of it is other files for it to have been built from them: half if one, less if several. */
function isPartlyExplained({ words }: Profile, { parts }: Choice): boolean {
  const fitting = parts.filter(({ foreign, size }) => foreign.length <= size * 0.03);
  const claimed = fitting.reduce((sum, part) => sum + part.claimed.length, 0);
  return claimed >= words.length * (fitting.length > 1 ? 0.15 : 0.5);
}

/** Of a stylesheet that stands twice, the later one decides the cascade. */
function eachOnce(segments: Segment[]): Segment[] {
  const files = segments.map(({ file = "" }) => file);
  const find = assetKind(files[0] ?? "") === "css" ? "lastIndexOf" : "indexOf";
  return segments.filter(({ file = "" }, index) => files[find](file) === index);
}
