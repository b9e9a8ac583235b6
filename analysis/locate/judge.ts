import globals from "globals";
import type { Version } from "../checkout/checkout.ts";
import type { Revision } from "../checkout/revision.ts";
import { differencesIn } from "../compare/difference.ts";
import type { Reason } from "../outcome/reason.ts";
import { HOISTABLE, type Profile } from "../profile/profile.ts";
import { hashOf } from "../syntax/hashes.ts";
import { editOrBuild, type JudgedPart, type Setting } from "./edit-or-build.ts";
import { buildScripts } from "./hints.ts";
import { importListsFor, lostImport } from "./inlined-imports.ts";
import type { Layout, Part } from "./layout.ts";
import { orderOf } from "./order.ts";

/** A choice of files for a bundle, judged. Its parts are in load order, as far as that can be told. */
export interface Choice extends Layout {
  parts: JudgedPart[];
  /** Why the files cannot stand in the bundle's place. Some may still stand in their own. */
  whyNotWhole?: Reason;
  /** A joined file that can stand in the bundle's place, should its originals not go into theirs. */
  asJoin?: Choice;
  /** Where its versions come from, besides the files as they are. */
  revisions?: Revision[];
  /** The order is in doubt. */
  isUnordered: boolean;
}

// What bundlers replace, and a page does not have.
const REPLACED =
  /^(process|__(dir|file)name|__webpack\w+|__[A-Z_]+__|[A-Z_]*(DEBUG|DEV|ENV|PRODUCTION|VERSION)[A-Z_]*)$/;
const COMMON_JS = /^(require|module|exports|global)$/;

/** `originalsOf` gives the files that a source is itself made of. */
export function judge(layout: Layout, setting: Setting, originalsOf: (version: Version) => Version[]): Choice {
  const { subject, bundle, checkout } = setting;
  const { parts: ordered, doubt } = orderOf(bundle.profile, layout.parts, () => [
    subject.map.paths.join("\n"),
    ...buildScripts(subject.file, checkout.folder),
  ]);
  const sides = ordered.map(({ version, profile, places }) => ({ text: version.content.text, profile, places }));
  const differences = differencesIn({ text: subject.text, profile: bundle.profile }, sides);
  const compared = ordered.map((part, index): JudgedPart => ({ ...part, difference: differences[index] }));
  const declared = declaredBy(ordered);
  const parts = compared.map((part) => {
    const judged = editOrBuild(part, compared, setting);
    const whyKept =
      judged.whyKept ?? unsuppliedName(part, declared, layout, bundle.profile) ?? repeated(part, compared, originalsOf);
    return { ...judged, whyKept };
  });

  function whyNotWhole(): Reason | undefined {
    const quotes = subject.quote(layout.gaps);
    if (parts.every(({ size }) => size === 0)) return { code: "no code", quotes };
    if (layout.gaps.length > 0) return { code: "foreign code", quotes };
    const kept = parts.find(({ whyKept }) => whyKept);
    if (kept) return kept.whyKept;
    if (layout.isWrapped && parts[0]?.note?.code !== "development build") return { code: "wrapper code" };
    // Minifiers and compilers make up short names, and names that start with an underscore.
    const name = [...(bundle.profile.script?.declared ?? [])].find(
      (one) => !declared.has(one) && /^[^_].{2}/.test(one),
    );
    const [start = 0] = bundle.vocabulary.get(hashOf(name ?? "")) ?? [];
    if (name) return { code: "foreign name", detail: name, quotes: subject.quote([{ start, end: start + 20 }]) };
    const sheets = [
      ...parts.map(({ version }) => version),
      ...(subject.content.kind === "css" ? importListsFor(subject, checkout) : []),
    ];
    const url = lostImport(bundle.profile, sheets, checkout);
    if (url) return { code: "foreign import", detail: url };
    return doubt && { code: "unknown order", file: doubt[0].version.file, other: doubt[1].version.file };
  }
  return { ...layout, parts, whyNotWhole: whyNotWhole(), isUnordered: doubt !== undefined };
}

function declaredBy(parts: Part[]): Set<string> {
  return new Set(parts.flatMap(({ profile }) => [...(profile.script?.declared ?? [])]));
}

/** A name that a file needs and the bundle never mentions was replaced by the build. Cutting checks a wrapper's names. */
function unsuppliedName(part: Part, declared: Set<string>, { isWrapped }: Layout, bundle: Profile): Reason | undefined {
  const name = [...(part.profile.script?.needed ?? [])].find((one) => {
    const isBuiltIn = Object.hasOwn(globals.browser, one) || Object.hasOwn(globals.builtin, one);
    if (declared.has(one) || isBuiltIn || bundle.script?.mentioned.has(one)) return false;
    if (isWrapped) return REPLACED.test(one);
    const isMangled = [...(bundle.script?.declared ?? [])].some((other) => !declared.has(other));
    return isMangled || REPLACED.test(one) || COMMON_JS.test(one);
  });
  return name ? { code: "needs build's name", file: part.version.file, detail: name } : undefined;
}

/** Each source loads once, which is the same as twice only for a stylesheet, or for a file of functions. */
function repeated(part: Part, parts: Part[], originalsOf: (version: Version) => Version[]): Reason | undefined {
  if (part.profile.kind !== "js" || parts.length < 2) return undefined;
  const others = new Set(
    parts.flatMap((other) => (other === part ? [] : originalsOf(other.version).map(({ file }) => file))),
  );
  const twice = originalsOf(part.version).find(
    ({ file, content }) => others.has(file) && content.profile?.flags.some((flags) => !(flags & HOISTABLE)),
  );
  return twice && { code: "runs twice", file: twice.file };
}

/** How the bundle differs from what the chosen files would build, if it does. */
export function whyNotBuilt({ parts }: Choice, bundle: Profile): Reason | undefined {
  const [first, second] = parts.filter(({ difference, version }) => difference || !version.isCurrent);
  if (first)
    return {
      code: first.difference ? "differing build" : "stale build",
      file: first.version.file,
      other: second?.version.file,
    };
  if (parts.some(({ version }) => version.inputs)) return { code: "prefixing build" };
  const isHidden = [...declaredBy(parts)].some((name) => !bundle.script?.declared.has(name));
  return isHidden ? { code: "wrapping build" } : undefined;
}

export function isExact(choice: Choice): boolean {
  const { whyNotWhole, parts } = choice;
  return !whyNotWhole && parts.every(({ difference }) => !difference) && overlap(choice) <= parts.length * 2;
}

/** The first, unless the second is better. */
export function better(first: Choice, second: Choice): Choice {
  if (Boolean(first.whyNotWhole) !== Boolean(second.whyNotWhole)) return first.whyNotWhole ? second : first;
  return faults(second) + overlap(second) < faults(first) + overlap(first) ? second : first;
}

/** The words of the bundle that stay as they are. */
export function keptWords({ gaps, parts }: Choice): number {
  const unexplained = gaps.reduce((sum, { start, end }) => sum + end - start, 0);
  return parts.reduce((sum, { whyKept, size }) => sum + (whyKept ? size : 0), unexplained);
}

/** The words that are kept, and those in which a file and the bundle differ. Knowing a kept part's file is worth a little. */
export function faults(choice: Choice): number {
  const own = ({ difference, whyKept, isOtherFile, size }: JudgedPart): number =>
    (difference?.size ?? 0) - (whyKept && !isOtherFile ? size / 2 : 0);
  return choice.parts.reduce((sum, part) => sum + own(part), keptWords(choice));
}

/** The words that files claim in one another's statements. */
function overlap({ parts }: Layout): number {
  return parts.reduce((sum, { claimed, size }) => sum + Math.max(0, claimed.length - size), 0);
}

/** Whether all that is kept is a little code before and after the files, such as a wrapper or a compiler's helpers. */
export function isOnlyWrapped(choice: Choice, { words }: Profile): boolean {
  const { parts, gaps, isUnordered } = choice;
  const middles = parts.map(({ claimed }) => claimed[claimed.length >> 1] ?? 0);
  const isAround = gaps.every(({ start }) => middles.every((at) => at < start) || middles.every((at) => at > start));
  return isAround && !isUnordered && parts.every(({ whyKept }) => !whyKept) && keptWords(choice) <= words.length / 10;
}
