import { basename } from "node:path";
import globals from "globals";
import type { Entry } from "../checkout/checkout.ts";
import { differencesIn } from "../compare/difference.ts";
import type { Objection } from "../outcome/outcome.ts";
import { HOISTABLE, type Profile } from "../profile/profile.ts";
import { hashOf } from "../syntax/hashes.ts";
import { editOrBuild, type JudgedPart, type Setting } from "./edit-or-build.ts";
import { buildScripts } from "./hints.ts";
import { importListsFor, lostImport } from "./inlined-imports.ts";
import type { Layout, Part, Stretch } from "./layout.ts";
import { orderOf } from "./order.ts";

/** A choice of files for a bundle, judged. Its parts are in load order, as far as that can be told. */
export interface Choice extends Layout {
  parts: JudgedPart[];
  /** Why the files cannot stand in the bundle's place. Some may still stand in their own. */
  whyNotWhole?: Objection;
  /** A joined file that can stand in the bundle's place, should its originals not go into theirs. */
  asJoin?: Choice;
  /** The order is in doubt. */
  isUnordered: boolean;
}

// What bundlers replace, and a page does not have.
const REPLACED =
  /^(process|__(dir|file)name|__webpack\w+|__[A-Z_]+__|[A-Z_]*(DEBUG|DEV|ENV|PRODUCTION|VERSION)[A-Z_]*)$/;
const COMMON_JS = /^(require|module|exports|global)$/;

const nameOf = ({ entry }: Part): string => basename(entry.file);

/** `originalsOf` gives the files that a source is itself made of. */
export function judge(layout: Layout, setting: Setting, originalsOf: (entry: Entry) => Entry[]): Choice {
  const { subject, bundle, checkout } = setting;
  const { parts: ordered, doubt } = orderOf(bundle.profile, layout.parts, () => [
    subject.map.paths.join("\n"),
    ...buildScripts(subject.file, checkout.folder),
  ]);
  const sides = ordered.map(({ entry, profile, places }) => ({ text: entry.content.text, profile, places }));
  const differences = differencesIn({ text: subject.text, profile: bundle.profile }, sides);
  const compared = ordered.map((part, index): JudgedPart => ({ ...part, difference: differences[index] }));
  const declared = declaredBy(ordered);
  const parts = compared.map((part) => {
    const judged = editOrBuild(part, compared, setting);
    const whyKept =
      judged.whyKept ?? unsuppliedName(part, declared, layout, bundle.profile) ?? repeated(part, compared, originalsOf);
    return { ...judged, whyKept };
  });

  const object = (cause: string, fix: string, stretches: Stretch[] = []): Objection => ({
    cause,
    fix,
    quotes: subject.quote(stretches),
  });
  function whyNotWhole(): Objection | undefined {
    const search =
      "Unless the server generates the quoted code, find its file, and run rejuice in a folder that holds it.";
    if (parts.every(({ size }) => size === 0)) return object("its code is in no file", search, layout.gaps);
    if (layout.gaps.length > 0) return object("some of its code is in no file", search, layout.gaps);
    const kept = parts.find(({ whyKept }) => whyKept);
    if (kept) return kept.whyKept;
    if (layout.isWrapped && !parts[0]?.isDevelopmentBuild)
      return object("the build wraps its sources in a function", "To change that, edit the build.");
    // Minifiers and compilers make up short names, and names that start with an underscore.
    const name = [...(bundle.profile.script?.declared ?? [])].find(
      (one) => !declared.has(one) && /^[^_].{2}/.test(one),
    );
    const [start = 0] = bundle.vocabulary.get(hashOf(name ?? "")) ?? [];
    if (name)
      return object(`it declares "${name}", which none of its sources does`, search, [{ start, end: start + 20 }]);
    const sheets = [
      ...parts.map(({ entry }) => entry),
      ...(subject.content.kind === "css" ? importListsFor(subject, checkout) : []),
    ];
    const url = lostImport(bundle.profile, sheets, checkout);
    if (url)
      return object(`it imports ${url}, which none of its sources does`, "Add that @import to its first source.");
    const fix = "List them in the ini in your build's order.";
    return doubt && object(`the order of ${doubt.map(nameOf).join(" and ")} cannot be told`, fix);
  }
  return { ...layout, parts, whyNotWhole: whyNotWhole(), isUnordered: doubt !== undefined };
}

function declaredBy(parts: Part[]): Set<string> {
  return new Set(parts.flatMap(({ profile }) => [...(profile.script?.declared ?? [])]));
}

/** A name that a file needs and the bundle never mentions was replaced by the build. Cutting checks a wrapper's names. */
function unsuppliedName(
  part: Part,
  declared: Set<string>,
  { isWrapped }: Layout,
  bundle: Profile,
): Objection | undefined {
  const name = [...(part.profile.script?.needed ?? [])].find((one) => {
    const isBuiltIn = Object.hasOwn(globals.browser, one) || Object.hasOwn(globals.builtin, one);
    if (declared.has(one) || isBuiltIn || bundle.script?.mentioned.has(one)) return false;
    if (isWrapped) return REPLACED.test(one);
    const isMangled = [...(bundle.script?.declared ?? [])].some((other) => !declared.has(other));
    return isMangled || REPLACED.test(one) || COMMON_JS.test(one);
  });
  const fix = "To switch it, write a file that defines the name, and list both in the ini.";
  return name
    ? { cause: `${nameOf(part)} needs "${name}", which only the build supplies`, fix, quotes: [] }
    : undefined;
}

/** Each source loads once, which is the same as twice only for a stylesheet, or for a file of functions. */
function repeated(part: Part, parts: Part[], originalsOf: (entry: Entry) => Entry[]): Objection | undefined {
  if (part.profile.kind !== "js" || parts.length < 2) return undefined;
  const others = new Set(
    parts.flatMap((other) => (other === part ? [] : originalsOf(other.entry).map(({ file }) => file))),
  );
  const twice = originalsOf(part.entry).find(
    ({ file, content }) => others.has(file) && content.profile?.flags.some((flags) => !(flags & HOISTABLE)),
  );
  const fix = "rejuice runs each source once. If that will do, list the sources in the ini.";
  return twice && { cause: `it runs ${basename(twice.file)} twice`, fix, quotes: [] };
}

/** How the bundle differs from what the chosen files would build, if it does. */
export function differenceOf({ parts }: Choice, bundle: Profile): string | undefined {
  const [first, ...others] = parts.filter(({ difference, entry }) => difference || entry.isEarlier);
  if (first) {
    const names = nameOf(first) + (others.length > 0 ? " and others" : "");
    return first.difference ? `it differs from ${names}` : `it was built from an earlier version of ${names}`;
  }
  if (parts.some(({ entry }) => entry.isOutput)) return "its build may do more than compile it, such as add prefixes";
  const isHidden = [...declaredBy(parts)].some((name) => !bundle.script?.declared.has(name));
  return isHidden ? "it keeps its sources' names to itself" : undefined;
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
