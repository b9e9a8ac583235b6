import { dirname, relative } from "node:path";
import { toSlashes } from "../../common/node/paths.ts";
import { printable } from "../../common/node/problems.ts";
import { REST } from "../../manifest-builder/declarations.ts";
import { reasonLines, type Wording, wordsFor } from "../support/reasons.ts";
import type { Existing } from "./existing.ts";
import { type Addition, addToSection, lineEndOf, listLines } from "./ini-update.ts";
import { type Draft, type DraftBundle, type DraftFile, type DraftTree, usedTrees } from "./model.ts";

const LEFT_OUT = "# Left out, each with the sources that were found. To switch one, move its list up and remove the #.";

/** ConfigParser's syntax has no escape for these. */
export function fitsInValue(path: string): boolean {
  return !/\s[#;]|["“”\\\p{Cc}\u200b\ufeff]/u.test(path);
}

export function fitsInIni(bundle: DraftBundle, ini: string): boolean {
  const values = [bundle, ...bundle.sources].flatMap(({ name, tree }) => [name, tree.prefix, filepathOf(tree, ini)]);
  return !/[=:]/.test(bundle.name) && values.every(fitsInValue);
}

export function filepathOf({ folder }: Pick<DraftTree, "folder">, ini: string): string {
  // Without the dot, a folder called `npm:x` would be taken for a package.
  return toSlashes(relative(dirname(ini), folder)).replace(/^(?=(egg|npm):)/i, "./") || ".";
}

function quoted(path: string): string {
  return /^[\p{L}\p{N}_./%@+-]+$/u.test(path) ? path : `"${path}"`;
}

function value(path: string): string {
  return quoted(path).replaceAll("%", "%%");
}

function comment(text: string): string {
  return `# ${printable(text, 400).replace(/[\u2028\u2029]/g, " ")}`;
}

type Base = Existing & { text: string };

/** The ini's text with the draft in it. With `base`, it is that ini's, with lines added and none changed. */
export function iniText(draft: Draft, ini: string, base?: Base): string {
  const used = usedTrees(draft);
  const hasPages = draft.bundles.some(({ isLoaded }) => isLoaded);
  const entry = base ? undefined : draft.trees[0];
  const fresh = draft.trees.filter((tree) => !tree.exists && (tree === entry || used.has(tree)));
  const entryName = base?.composition.section ?? entry?.section;
  // A bundle that is left out brings no section with it, so its comment may have to go to the entry.
  const sectionOf = ({ tree }: DraftBundle): string | undefined =>
    tree.exists || fresh.includes(tree) ? tree.section : entryName;
  const entryLists = listsOfEntry(
    fresh.filter((tree) => tree !== entry),
    draft.baseUrls.filter((origin) => !base?.composition.baseUrls.includes(origin)),
  );

  function additionTo(section: string): Addition {
    const own = draft.bundles.filter((bundle) => sectionOf(bundle) === section);
    const declared = own.filter(({ isDeclared }) => isDeclared);
    // Where pages were read, a file that none of them loads and that has no source here is most likely a library's.
    const isOfInterest = ({ isLoaded, sources }: DraftBundle): boolean => isLoaded || sources.length > 0 || !hasPages;
    const left = own.filter((one) => !one.isDeclared && isOfInterest(one) && !base?.text.includes(leftHeading(one)));
    return {
      lists: [...(section === entryName ? entryLists : []), ...listsAbout(declared)],
      bundles: declared.flatMap((bundle) => [...remarksOn(bundle), ...bundleLines(bundle)]),
      comments: left.length > 0 ? ["", LEFT_OUT, ...left.flatMap(leftLines)] : [],
    };
  }

  let text = base?.text ?? "";
  for (const section of base?.sections ?? []) {
    if (section.place.file === ini) text = addToSection(text, section, additionTo(section.name));
  }
  return withSections(
    text,
    fresh.map((tree) => newSection(tree, ini, additionTo(tree.section))),
  );
}

function withSections(text: string, sections: string[]): string {
  if (sections.length === 0) return text;
  const lineEnd = lineEndOf(text);
  const gap = text === "" ? "" : lineEnd.repeat(/[\r\n]$/.test(text) ? 1 : 2);
  return text + gap + sections.join("\n").replaceAll("\n", lineEnd);
}

function listsOfEntry(otherTrees: DraftTree[], origins: string[]): Addition["lists"] {
  return [
    { key: "extend_resources", values: otherTrees.map(({ section }) => section) },
    { key: "base_urls", values: origins, comment: "# Other origins that serve these bundles." },
  ];
}

function listsAbout(bundles: DraftBundle[]): Addition["lists"] {
  const withReasons = (whyOf: (bundle: DraftBundle) => string | undefined): string[] =>
    bundles.flatMap((bundle) => (whyOf(bundle) ? `${value(bundle.name)}  ${comment(whyOf(bundle) ?? "")}` : []));
  return [
    {
      key: "served_as",
      values: bundles.flatMap(({ name, patterns }) =>
        patterns.map((text) => `${value(name)} ${text.replaceAll("%", "%%")}`),
      ),
      comment: "# Further URLs of the bundles. A star stands for any characters but a slash.",
    },
    {
      key: "switch_only",
      values: withReasons(({ switchOnly }) => switchOnly),
      comment: '# "rejuice build" leaves these alone.',
    },
    {
      key: "always_merged",
      values: withReasons(({ outcome: { whyMerged } }) => whyMerged && wordsFor(whyMerged).cause),
      comment: "# These keep their one tag.",
    },
    {
      key: "less_math",
      values: [...new Set(bundles.flatMap(({ outcome }) => outcome.lessMath ?? []))],
      comment: "# The site's Less divides outside parentheses too, as Less 3 did.",
    },
  ];
}

function newSection(tree: DraftTree, ini: string, { lists, bundles, comments }: Addition): string {
  const extend = lists.filter(({ key }) => key === "extend_resources");
  const others = lists.filter((list) => !extend.includes(list));
  const purpose =
    tree.role === "unpublished"
      ? ["# The site does not publish this folder. dev and open serve its sources at this URL path."]
      : ["# The URL path at which the site publishes the folder.", ...(tree.comment ? [comment(tree.comment)] : [])];
  return [
    `[${tree.section}]`,
    ...purpose,
    `url_prefix = ${value(tree.prefix || "/")}`,
    `filepath = ${value(filepathOf(tree, ini))}`,
    ...extend.flatMap(listLines),
    ...(bundles.length > 0
      ? ["", '# Each bundle, then its sources in load order. "rejuice build" overwrites the bundle.']
      : []),
    ...bundles,
    ...others.flatMap(listLines),
    ...comments,
    "",
  ].join("\n");
}

function sourceText({ name, tree }: DraftFile, bundle: DraftBundle): string {
  return value(name) + (tree === bundle.tree ? "" : `  ${quoted(tree.section)}`);
}

function bundleLines(bundle: DraftBundle): string[] {
  const { status, keepsOtherCode } = bundle.outcome;
  const rest = keepsOtherCode || (bundle.isDeclared && status === "in part") ? [REST] : [];
  const sources = [...bundle.sources.map((source) => sourceText(source, bundle)), ...rest];
  const key = `${quoted(bundle.name)} =`;
  return sources.length === 1 ? [`${key} ${sources[0]}`] : [key, ...sources.map((source) => `    ${source}`)];
}

function reasonComment(lead: string, reason: Wording): string[] {
  return reasonLines(lead, { ...reason, cause: `${reason.cause}.` }).map((line, at) =>
    comment(at > 0 ? `  ${line}` : line),
  );
}

function remarksOn({ outcome: { pairedBy }, reasons }: DraftBundle): string[] {
  if (pairedBy) return [`# Too small to judge, and paired by ${pairedBy}.`];
  return reasons.flatMap((reason) => reasonComment("Switched in part: ", reason));
}

function leftHeading({ label }: DraftBundle): string {
  return comment(`  ${label}:`);
}

/** The declaration as far as it is known, for someone to finish. */
function leftLines(bundle: DraftBundle): string[] {
  return [
    ...bundle.reasons.flatMap((reason, index) =>
      reasonComment(index === 0 ? `  ${bundle.label}: ` : "    Also, ", reason),
    ),
    ...(bundle.sources.length > 0 ? bundleLines(bundle).map((line) => comment(`    ${line}`)) : []),
  ];
}
