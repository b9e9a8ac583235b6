import { dirname, relative } from "node:path";
import { toSlashes } from "../../../common/node/paths.ts";
import { printable } from "../../../common/node/problems.ts";
import type { Existing } from "./existing.ts";
import { type Addition, addToSection } from "./ini-update.ts";
import type { Draft, DraftBundle, DraftFile, DraftTree } from "./model.ts";

const LEFT_OUT = "# Left out, each with the sources that were found. Declare one above once you know its whole list.";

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

/** The ini's text with the draft in it. With `base`, it is that ini's, with lines added and none changed. */
export function iniText(draft: Draft, ini: string, base?: Existing & { text: string }): string {
  const used = new Set(
    draft.bundles.flatMap((bundle) => (bundle.left ? [] : [bundle, ...bundle.sources].map(({ tree }) => tree))),
  );
  const entry = base ? undefined : draft.trees[0];
  const fresh = draft.trees.filter((tree) => !tree.exists && (tree === entry || used.has(tree)));
  const isWritten = (tree: DraftTree): boolean => Boolean(tree.exists) || fresh.includes(tree);
  const entryName = base?.composition.section ?? entry?.section;
  const strays = draft.bundles.filter(({ tree }) => !isWritten(tree));

  function additionTo(section: string): Addition {
    const isEntry = section === entryName;
    const own = draft.bundles.filter(({ tree }) => tree.section === section && isWritten(tree));
    const declared = own.filter(({ left }) => !left);
    const left = [...own.filter(({ left }) => left), ...(isEntry ? strays : [])].filter(
      (bundle) => !base?.text.includes(leftHeading(bundle)),
    );
    const named = (why: (bundle: DraftBundle) => string | undefined): string[] =>
      declared.flatMap((bundle) => (why(bundle) ? `${value(bundle.name)}  ${comment(why(bundle) ?? "")}` : []));
    const origins = draft.baseUrls.filter((origin) => !base?.composition.baseUrls.includes(origin));
    return {
      lists: [
        {
          key: "extend_resources",
          values: isEntry ? fresh.flatMap((tree) => (tree === entry ? [] : tree.section)) : [],
        },
        { key: "base_urls", values: isEntry ? origins : [], comment: "# Other origins that serve these bundles." },
        {
          key: "served_as",
          values: declared.flatMap(({ name, patterns }) =>
            patterns.map((text) => `${value(name)} ${text.replaceAll("%", "%%")}`),
          ),
          comment: "# Further URLs of the bundles. A star stands for any characters but a slash.",
        },
        {
          key: "switch_only",
          values: named((bundle) => bundle.switchOnly),
          comment: '# "rejuice build" leaves these alone.',
        },
        {
          key: "always_merged",
          values: named((bundle) => bundle.alwaysMerged),
          comment: "# These keep their one tag.",
        },
      ],
      bundles: declared.flatMap(bundleLines),
      comments: left.length > 0 ? ["", LEFT_OUT, ...left.flatMap(leftLines)] : [],
    };
  }

  let text = base?.text ?? "";
  const names = new Set([
    ...(base ? [base.composition.section] : []),
    ...draft.trees.flatMap((tree) => (tree.exists ? tree.section : [])),
  ]);
  for (const section of base?.sections ?? []) {
    if (section.place.file === ini && names.has(section.name))
      text = addToSection(text, section, additionTo(section.name));
  }
  const sections = fresh.map((tree) => newSection(tree, ini, additionTo(tree.section)));
  if (sections.length === 0) return text;
  const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
  const gap = text === "" ? "" : lineEnd.repeat(/[\r\n]$/.test(text) ? 1 : 2);
  return text + gap + sections.join("\n").replaceAll("\n", lineEnd);
}

function newSection(tree: DraftTree, ini: string, { lists, bundles, comments }: Addition): string {
  const [extend, ...others] = lists.map(({ key, values, comment }) =>
    values.length === 0 ? [] : [...(comment ? ["", comment] : []), `${key} =`, ...values.map((line) => `    ${line}`)],
  );
  const purpose =
    tree.role === "unpublished"
      ? ["# The site does not publish this folder. dev and open serve its sources at this URL path."]
      : ["# The URL path at which the site publishes the folder.", ...(tree.comment ? [comment(tree.comment)] : [])];
  return [
    `[${tree.section}]`,
    ...purpose,
    `url_prefix = ${value(tree.prefix || "/")}`,
    `filepath = ${value(filepathOf(tree, ini))}`,
    ...(extend ?? []),
    ...(bundles.length > 0
      ? ["", '# Each bundle, then its sources in load order. "rejuice build" overwrites the bundle.']
      : []),
    ...bundles,
    ...others.flat(),
    ...comments,
    "",
  ].join("\n");
}

function sourceText({ name, tree }: DraftFile, bundle: DraftBundle): string {
  return value(name) + (tree === bundle.tree ? "" : `  ${quoted(tree.section)}`);
}

function bundleLines(bundle: DraftBundle): string[] {
  const sources = bundle.sources.map((source) => sourceText(source, bundle));
  const key = `${quoted(bundle.name)} =`;
  const lines = sources.length === 1 ? [`${key} ${sources[0]}`] : [key, ...sources.map((source) => `    ${source}`)];
  return bundle.pairedBy ? [`# Too small to judge, and paired by ${bundle.pairedBy}.`, ...lines] : lines;
}

function leftHeading({ label }: DraftBundle): string {
  return comment(`  ${label}:`);
}

/** The declaration as far as it is known, for someone to finish. */
function leftLines(bundle: DraftBundle): string[] {
  const { reason = "", quotes = [] } = bundle.left ?? {};
  return [
    `${leftHeading(bundle)} ${printable(reason, 400)}.`,
    ...quotes.map((quote) => comment(`    > ${quote}`)),
    ...(bundle.sources.length > 0
      ? bundleLines({ ...bundle, pairedBy: undefined }).map((line) => comment(`    ${line}`))
      : []),
  ];
}
