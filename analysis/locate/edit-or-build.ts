// A file may differ from its part of a bundle because someone has edited it since, or because the build changed it.
// Only an edited file may be switched. Content alone cannot tell the two apart, so history decides where there is one.
import { basename } from "node:path";
import { displayPath } from "../../common/node/problems.ts";
import { type Checkout, isMinifiedEntry } from "../checkout/checkout.ts";
import { isDevelopmentName, isPackaged, stemOf } from "../checkout/names.ts";
import type { Difference } from "../compare/difference.ts";
import type { Locator } from "../compare/locator.ts";
import type { Objection } from "../outcome/outcome.ts";
import type { Part } from "./layout.ts";
import type { SeenDifferences } from "./seen-differences.ts";
import { isSibling } from "./siblings.ts";
import { hasMinifiedForm, type Subject } from "./subject.ts";

/** A part, and what comes of comparing it with its file. */
export interface JudgedPart extends Part {
  difference?: Difference;
  whyKept?: Objection;
  /** The bundle has the code of some other file here, which is only like this one. */
  isOtherFile?: boolean;
  /** What to tell the developer of a file that differs, and is switched all the same. */
  note?: Objection;
  isDevelopmentBuild?: boolean;
  /** Nothing shows that the difference is an edit. */
  isDoubtful?: boolean;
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

const TO_INSIST =
  "Check out the version that the site runs. To switch it all the same, list it among the bundle's sources in the ini.";

export function editOrBuild(part: JudgedPart, all: JudgedPart[], setting: Setting): JudgedPart {
  const { difference, entry } = part;
  if (!difference) return part;
  const name = displayPath(entry.file);
  const quotes = [`${basename(entry.file)}: ${difference.inFile}`, `the bundle: ${difference.inBundle}`];
  const kept = (cause: string, fix = TO_INSIST): JudgedPart => ({ ...part, whyKept: { cause, fix, quotes } });

  if (all.length === 1 && isReleaseOf(part, setting.subject)) {
    const fix = "Expect more checks and warnings from it.";
    return {
      ...part,
      isDevelopmentBuild: true,
      note: { cause: `${name} is the development build of this release`, fix, quotes: [] },
    };
  }
  const drift = allowedDrift(part, all.length, setting);
  const unlike = (how: string): JudgedPart => ({
    ...kept(`${name} is like a part of it, but ${how}`),
    isOtherFile: true,
  });
  if (isTooDifferent(part, Math.max(drift, DRIFT.usual))) return unlike("too different to be its source");
  if (drift < DRIFT.namesake && isSibling(setting.bundle, part)) return unlike("defines something else");
  if (isPackaged(entry.path)) {
    const fix = "The site has a themed copy, or another version. Install the version that the site runs.";
    return kept(`${name} belongs to a package, and differs from the bundle`, fix);
  }
  if (setting.checkout.isTracked(entry)) {
    return kept(`${name} differs from the bundle, and so does each recent version in git: the build may change it`);
  }
  const beside = all.find((other) => other !== part && other.difference?.signature === difference.signature);
  const twin = beside?.entry.file ?? setting.differences.twinOf(part);
  if (twin) return kept(`${name} differs from the bundle just as ${basename(twin)} does, so the build changes it`);
  if (isTooDifferent(part, drift)) return kept(`${name} is another version or variant of what the bundle has`);
  const fix = "If you have not edited it, the build changes it: switch this bundle off in the panel.";
  const cause = `${name} differs from the bundle, and there is no history to show why`;
  return { ...part, isDoubtful: true, note: { cause, fix, quotes } };
}

/** A library's development build may be several times the size of its release. */
function isReleaseOf({ entry, size, foreign }: Part, subject: Subject): boolean {
  const { content, isMinified } = subject;
  if (content.kind !== "js" || !isMinified || stemOf(entry.file) !== stemOf(subject.file)) return false;
  if (size < SMALLEST_LIBRARY || foreign.length > size * DRIFT.namesake) return false;
  const [ours, theirs] = [entry.content.version, content.version];
  if (ours && theirs) return ours === theirs;
  // With no versions to compare, only a pair that was shipped together.
  return (
    Boolean(subject.entry) &&
    subject.namesakes.includes(entry) &&
    (isPackaged(entry.path) || isDevelopmentName(entry.file))
  );
}

function allowedDrift({ entry }: Part, parts: number, { subject, checkout }: Setting): number {
  if (parts === 1 && subject.namesakes.some(({ file }) => file === entry.file)) return DRIFT.namesake;
  // Nobody edits a minified file, so one that differs is another version.
  if (isMinifiedEntry(entry)) return DRIFT.library;
  if (parts > 1) return DRIFT.usual;
  const [ours, theirs] = [entry.content.version, subject.content.version];
  // One that has a minified form of its own is a sibling of this bundle's source, such as its right-to-left twin.
  const isSpokenFor = subject.entry && hasMinifiedForm(entry, checkout);
  return (ours && theirs && ours !== theirs) || isSpokenFor ? DRIFT.library : DRIFT.usual;
}

/** Words that the bundle lacks are limited too: a site must not get a file by sending a piece of it. */
function isTooDifferent({ foreign, size, absent }: Part, drift: number): boolean {
  if (foreign.length > Math.max(size * drift, size >= 10 ? 2 : 0)) return true;
  return absent > size * Math.max(drift, 0.25);
}
