import { pathToFileURL } from "node:url";
import { assetKind } from "../common/urls.ts";
import type { Checkout, Entry } from "./checkout/checkout.ts";
import { isPackaged } from "./checkout/names.ts";
import type { PackageFiles } from "./checkout/package-files.ts";
import { cutBundle, type Original } from "./cut/cut.ts";
import { patchBundle } from "./cut/patch.ts";
import { languageOf } from "./languages/extensions.ts";
import { Chooser, type Knowledge } from "./locate/chooser.ts";
import type { CompiledSheets } from "./locate/compiled-sheets.ts";
import { asSheetsToLoad } from "./locate/inlined-imports.ts";
import { isJoinOf, mayBeJoin } from "./locate/joins.ts";
import { type Choice, differenceOf, isOnlyWrapped } from "./locate/judge.ts";
import type { Part } from "./locate/layout.ts";
import { whyMerged } from "./locate/merging.ts";
import { findSources } from "./locate/search.ts";
import type { SeenDifferences } from "./locate/seen-differences.ts";
import { Subject } from "./locate/subject.ts";
import { isTooSmallToJudge, pairByHints } from "./locate/too-small.ts";
import { whyUnexplained } from "./locate/unexplained.ts";
import { type Finding, leftFor, PLAIN, sourcesOf } from "./outcome/outcome.ts";
import type { Segment } from "./outcome/segment.ts";
import type { Profile } from "./profile/profile.ts";

/** What outlasts a change on disk, after which every finding is made anew. */
type Shared = Pick<Knowledge, "checkout" | "packages" | "sheets" | "differences">;

/** Works out what files are made of, each once. A source that is made of others stands for those. */
export class Identifier implements Knowledge {
  readonly checkout: Checkout;
  readonly packages: PackageFiles;
  readonly sheets: CompiledSheets;
  readonly differences: SeenDifferences;
  #findings = new Map<Entry, Finding>();
  #partlyFound = new Set<Entry>();
  /** The files that are being identified, each for the sake of the one before. */
  #open: Entry[] = [];
  /** The files that were judged without a possible source, because it was open. They are judged again by themselves. */
  #provisional = new Set<Entry>();

  constructor({ checkout, packages, sheets, differences }: Shared) {
    this.checkout = checkout;
    this.packages = packages;
    this.sheets = sheets;
    this.differences = differences;
  }

  identifyFile(entry: Entry): Finding {
    let finding = languageOf(entry.file) ? PLAIN : this.#findings.get(entry);
    if (!finding) {
      this.#open.push(entry);
      finding = this.identify(Subject.ofFile(entry, this.checkout));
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

  identify(subject: Subject): Finding {
    const { checkout, packages, sheets } = this;
    const sketched = checkout.candidatesFor(subject.text, subject.content.kind);
    const isPlain = !subject.isMinified && !mayBeJoin(subject, sketched) && !sheets.mayHaveMade(subject, sketched);
    if (isPlain && subject.map.paths.length === 0) return PLAIN;
    const { profile, fault = "" } = subject.content;
    if (!profile) return subject.isMinified ? leftFor(fault, "Open its URL, and see what the server sends.") : PLAIN;

    const chooser = new Chooser(subject, profile, this, sketched);
    let choice =
      profile.words.length > 0 && !isPlain ? findSources({ checkout, packages, sheets, subject, chooser }) : undefined;
    if (choice?.whyNotWhole && subject.isMinified && this.#open.length <= Number(Boolean(subject.entry))) {
      const larger = chooser.withLargerFiles();
      if (larger && !larger.whyNotWhole) choice = larger;
    }
    if (choice && !subject.isMinified && !isJoinOf(choice, subject, profile, checkout)) choice = undefined;
    this.differences.add(choice?.parts ?? []);
    if (choice && !choice.whyNotWhole) return this.#whole(subject, profile, choice, chooser);

    const paired = isTooSmallToJudge(profile, choice) && pairByHints(subject, checkout);
    if (paired) return this.#withOriginals(paired);
    if (!choice) return subject.isMinified ? leftFor(...TOO_SMALL) : PLAIN;
    if (subject.entry && isPartlyExplained(profile, choice)) this.#partlyFound.add(subject.entry);
    const inPart = this.#inPart(subject, profile, choice);
    return choice.asJoin && !inPart.isOnlyWrapped ? this.#whole(subject, profile, choice.asJoin, chooser) : inPart;
  }

  /** The sources that were switched in doubt, and whose difference has since shown in another bundle's file. */
  takeRefuted(): string[] {
    const files = this.differences.takeRefuted();
    for (const [entry, { doubtful }] of this.#findings)
      if (doubtful?.some((file) => files.includes(file))) this.#findings.delete(entry);
    return files;
  }

  isOpen(entry: Entry): boolean {
    const at = this.#open.indexOf(entry);
    if (at >= 0) for (const later of this.#open.slice(at + 1)) this.#provisional.add(later);
    return at >= 0;
  }

  originalsOf(entry: Entry): Entry[] {
    const finding = this.identifyFile(entry);
    return finding.status === "found" ? this.#entriesOf(finding) : [entry];
  }

  isJoin(entry: Entry): boolean {
    const finding = this.identifyFile(entry);
    return finding.status === "found" || Boolean(finding.isOnlyWrapped);
  }

  isPartlyFound(entry: Entry): boolean {
    return this.#partlyFound.has(entry);
  }

  #entriesOf(finding: Finding): Entry[] {
    return sourcesOf(finding).flatMap((file) => this.checkout.entryAt(file) ?? []);
  }

  #whole(subject: Subject, profile: Profile, choice: Choice, chooser: Chooser): Finding {
    const { parts } = choice;
    const listed = parts.map(({ entry }) => entry);
    const sheets = asSheetsToLoad(listed, subject, this.checkout);
    const segments = sheets.map((entry): Segment => {
      const [start, end] = rangeOf(
        parts.find((part) => part.entry === entry),
        subject,
      );
      return { start, end, file: entry.file };
    });
    const own = { difference: differenceOf(choice, profile), whyMerged: whyMerged(subject.file, parts) };
    const found = this.#withOriginals({ status: "found", segments, ...own, ...remarksOn(choice) }, sheets);
    if (found.segments.length <= segments.length) return found;
    // A joined file in between may have been made from another list, in another order.
    const order = chooser.orderOf(this.#entriesOf(found))?.map(({ file }) => file);
    const rank = ({ file = "" }: Segment): number => order?.indexOf(file) ?? 0;
    return { ...found, segments: found.segments.toSorted((a, b) => rank(a) - rank(b)) };
  }

  /** The originals of a joined file share its segment. `versions` are those of the sources that the bundle was made of. */
  #withOriginals(found: Finding, versions = this.#entriesOf(found)): Finding {
    const inner = versions.map((entry) => (this.isOpen(entry) ? PLAIN : this.identifyFile(entry)));
    const all = [found, ...inner.filter(({ status }) => status === "found")];
    const segments = found.segments.flatMap((segment, index) =>
      inner[index]?.status === "found" ? sourcesOf(inner[index]).map((file) => ({ ...segment, file })) : segment,
    );
    return {
      ...found,
      segments: eachOnce(segments),
      difference: all.find((one) => one.difference)?.difference,
      whyMerged: all.find((one) => one.whyMerged)?.whyMerged,
      doubtful: all.flatMap(({ doubtful = [] }) => doubtful),
      notes: all.flatMap(({ notes = [] }) => notes),
    };
  }

  #inPart(subject: Subject, profile: Profile, choice: Choice): Finding {
    const why = whyUnexplained(choice, subject, this);
    const parts = choice.parts.filter(({ size, isOtherFile }) => size > 0 && !isOtherFile);
    const originals = parts.map((part) => {
      const { entry, whyKept, difference } = part;
      return {
        file: entry.file,
        text: entry.content.text,
        near: rangeOf(part, subject),
        whyKept,
        isExact: !difference,
      };
    });
    // Nobody edits a package, so a bundle is cut only for the sake of the project's own files.
    const isWorthCutting = parts.some(({ entry, whyKept }) => !whyKept && !isPackaged(entry.path));
    const segments = isWorthCutting
      ? cutAndTry(subject, originals)
      : originals.map(({ file, near: [start, end], whyKept = why }) => ({ start, end, file, whyKept }));
    const finding: Finding = {
      status: "in part",
      segments,
      why,
      keepsOtherCode: choice.gaps.length > 0 || choice.isWrapped || parts.length < choice.parts.length,
    };
    const sources = sourcesOf(finding);
    if (sources.length === 0) return { ...finding, status: "left" };
    const switched = { ...choice, parts: parts.filter(({ entry }) => sources.includes(entry.file)) };
    const hasAll = sources.length === parts.length;
    return { ...finding, ...remarksOn(switched), isOnlyWrapped: hasAll && isOnlyWrapped(choice, profile) };
  }
}

/** Only putting the files in shows whether each means the same in its place. */
function cutAndTry({ text, content: { kind } }: Subject, originals: Original[]): Segment[] {
  const segments = cutBundle(text, kind, originals);
  const sources = new Map(originals.map(({ file, text }) => [file, { url: pathToFileURL(file).href, text }]));
  const { kept } = patchBundle({ text, kind, url: "file:///", segments }, sources);
  return segments.map((segment) => ({ ...segment, whyKept: kept.find(({ file }) => file === segment.file)?.why }));
}

function remarksOn({ parts }: Choice): Pick<Finding, "doubtful" | "notes"> {
  return {
    doubtful: parts.flatMap(({ entry, isDoubtful }) => (isDoubtful ? entry.file : [])),
    notes: parts.flatMap(({ note }) => note ?? []),
  };
}

const TOO_SMALL = [
  "it is too small to judge, and no plain file of its name is like it",
  "If it has a source, list that in the ini.",
] as const;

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
