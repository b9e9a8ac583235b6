// A file may differ from its part of a bundle because someone has edited it since, or because the build changed it.
// Only an edited file may be switched. Content alone cannot tell the two apart, so history decides where there is one.
import { basename } from "node:path";
import { type Checkout, isMinifiedFile } from "../checkout/checkout.ts";
import { isDevelopmentName, stemOf } from "../checkout/names.ts";
import type { Difference } from "../compare/difference.ts";
import type { Locator } from "../compare/locator.ts";
import type { Reason } from "../outcome/reason.ts";
import type { Part } from "./layout.ts";
import type { SeenDifferences } from "./seen-differences.ts";
import { isSibling } from "./siblings.ts";
import { hasMinifiedForm, type Subject } from "./subject.ts";

/** A part, and what comes of comparing it with its file. */
export interface JudgedPart extends Part {
  difference?: Difference;
  whyKept?: Reason;
  /** The bundle has the code of some other file here, which is only like this one. */
  isOtherFile?: boolean;
  /** What the file is called now, if the bundle has another version of it. */
  currentFile?: string;
  /** What to tell the developer of a file that differs, and is switched all the same. */
  note?: Reason;
}

export interface Setting {
  subject: Subject;
  bundle: Locator;
  checkout: Checkout;
  differences: SeenDifferences;
}

/** With no history, the greatest share of a file's part of a bundle that may be words which the file lacks. */
const DRIFT = { usual: 0.12, namesake: 0.3, library: 0.01 };
/** In words. A smaller file is no library, and its "development build" could be any file of that name. */
const SMALLEST_LIBRARY = 200;

export function editOrBuild(part: JudgedPart, all: JudgedPart[], setting: Setting): JudgedPart {
  const { difference, version } = part;
  if (!difference) return part;
  const { file, content } = version;
  const { history } = setting.checkout;
  const quotes = [`${basename(file)}: ${difference.inFile}`, `the bundle: ${difference.inBundle}`];
  const kept = (reason: Reason, isOtherFile = false): JudgedPart => ({
    ...part,
    whyKept: { ...reason, file, quotes },
    isOtherFile,
  });
  const [standing, repository] = [history.standingOf(file), history.repositoryOf(file)];
  const isUntracked = !version.isPackage && version.isCurrent && standing !== "tracked" && standing !== "unknown";

  if (all.length === 1 && !isUntracked && isReleaseOf(part, setting.subject))
    return { ...part, note: { code: "development build", file } };
  const drift = allowedDrift(part, all.length, setting);
  if (isTooDifferent(part, Math.max(drift, DRIFT.usual))) return kept({ code: "too different file" }, true);
  if (drift < DRIFT.namesake && isSibling(setting.bundle, part)) return kept({ code: "sibling file" }, true);
  if (version.isPackage) {
    const [ours, theirs] = [content.release, setting.subject.content.release];
    return kept({
      code: "differs in package",
      detail: all.length === 1 && ours && ours !== theirs ? theirs : undefined,
    });
  }
  if (isUntracked) return kept({ code: "differs untracked" });
  if (repository?.head || repository?.failure)
    return kept(repository.whyIncomplete ?? { code: "differs in each commit" });
  const beside = all.find((other) => other !== part && other.difference?.signature === difference.signature);
  const other = beside?.version.file ?? setting.differences.twinOf(part);
  if (other) return kept({ code: "differs like another", other });
  if (isTooDifferent(part, drift)) return kept({ code: "variant file" });
  return { ...part, note: { code: "doubtful source", file, quotes } };
}

/** A library's development build may be several times the size of its release. */
function isReleaseOf({ version, size, foreign }: Part, subject: Subject): boolean {
  const { content, isMinified } = subject;
  if (content.kind !== "js" || !isMinified || stemOf(version.file) !== stemOf(subject.file)) return false;
  if (size < SMALLEST_LIBRARY || foreign.length > size * DRIFT.namesake) return false;
  const [ours, theirs] = [version.content.release, content.release];
  if (ours && theirs) return ours === theirs;
  // With no versions to compare, only a pair that was shipped together.
  return (
    Boolean(subject.version) &&
    subject.namesakes.includes(version) &&
    (version.isPackage || isDevelopmentName(version.file))
  );
}

function allowedDrift({ version }: Part, parts: number, { subject, checkout }: Setting): number {
  if (parts === 1 && subject.namesakes.some(({ file }) => file === version.file)) return DRIFT.namesake;
  // Nobody edits a minified file, so one that differs is another version.
  if (isMinifiedFile(version)) return DRIFT.library;
  if (parts > 1) return DRIFT.usual;
  const [ours, theirs] = [version.content.release, subject.content.release];
  // One that has a minified form of its own is a sibling of this bundle's source, such as its right-to-left twin.
  const isSpokenFor = subject.version && hasMinifiedForm(version, checkout);
  return (ours && theirs && ours !== theirs) || isSpokenFor ? DRIFT.library : DRIFT.usual;
}

/** Words that the bundle lacks are limited too: a site must not get a file by sending a piece of it. */
function isTooDifferent({ foreign, size, absent }: Part, drift: number): boolean {
  if (foreign.length > Math.max(size * drift, size >= 10 ? 2 : 0)) return true;
  return absent > size * Math.max(drift, 0.25);
}
