import { isAbsolute, join, resolve } from "node:path";
import { asOnDisk, isInside, toSlashes } from "../common/node/paths.ts";
import { formatPlace, type Place, type Problems } from "../common/node/problems.ts";
import { didYouMeanPath } from "../common/node/suggest.ts";
import { type AssetKind, assetKind, decodePath, sourceKind } from "../common/urls.ts";
import { applyBundleOptions, bundleName, type NamedBundles } from "./bundle-options.ts";
import { type Line, unquote } from "./ini/parse.ts";
import { splitFileWords } from "./ini/words.ts";
import { fixForSource, nameInUrlPath } from "./mistaken-paths.ts";
import type { BuildSettings, Bundle, Tree } from "./model.ts";
import type { Section, Value } from "./section.ts";
import type { SectionLoader } from "./section-loader.ts";
import { locateFile } from "./trees.ts";

/** A bundle, and the files that its ini lines name. */
interface Declaration {
  bundle: Bundle;
  entries: Entry[];
}

export interface Entry {
  file: string;
  written: string;
  tree: Tree;
  place: Place;
}

/** Among a bundle's sources, this line says that the rest of the bundle is kept. */
export const REST = "...";
/** Sources may share a line, so the dots may also end one. */
const AT_END = /(^|\s+)\.\.\.$/;

interface Context {
  loader: SectionLoader;
  trees: Map<Section, Tree | undefined>;
  problems: Problems;
}

/** Reads the bundles of every section. A bundle that is declared twice in the same way counts once. */
export function readDeclarations(context: Context, settingsOf: (section: Section) => BuildSettings): Declaration[] {
  const byUrl = new Map<string, Declaration>();
  const byFile = new Map<string, Declaration>();
  const bySection = new Map<Section, NamedBundles>();
  for (const section of context.trees.keys()) {
    const named: NamedBundles = new Map();
    const settings = settingsOf(section);
    const values = section.bundles();
    let unread = values.length;
    for (const value of values) {
      const declaration = declare(value, section, settings, context);
      if (!declaration) continue;
      unread--;
      const { url, file, place } = declaration.bundle;
      const earlier = byUrl.get(url) ?? byFile.get(file);
      if (earlier && signature(earlier) !== signature(declaration)) {
        const cause = `The bundle ${url} is declared differently at ${formatPlace(earlier.bundle.place)}.`;
        context.problems.error(cause, "Remove or rename one of the two.", place);
      } else if (!byUrl.has(url)) {
        byUrl.set(url, declaration);
        byFile.set(file, declaration);
      }
      named.set(bundleName(unquote(value.name)), (byUrl.get(url) ?? declaration).bundle);
    }
    // A bundle that could not be read has its error already, and would get another from each key that names it.
    if (unread === 0) bySection.set(section, named);
  }
  applyBundleOptions(bySection, context.problems);
  return [...byUrl.values()];
}

function signature({ bundle, entries }: Declaration): string {
  return [...[bundle, ...entries].map(({ file }) => file), bundle.inPart].join("\0");
}

function declare(value: Value, section: Section, settings: BuildSettings, context: Context): Declaration | undefined {
  const { place } = value;
  const lines = value.lines
    .map((line) => ({ ...line, text: line.text.replace(AT_END, "") }))
    .filter(({ text }) => text);
  // The sources alone would not build the bundle.
  const inPart = value.lines.some(({ text }) => AT_END.test(text)) && { inPart: true, switchOnly: true };
  const name = toSlashes(unquote(value.name));
  const kind = assetKind(name) as AssetKind;
  const tree = treeOf(section, place, context);
  if (!tree) return undefined;
  const located = locateFile(asOnDisk(join(tree.folder, name), tree.folder), [], tree);
  if (!located) {
    return context.problems.error(`The bundle "${name}" is outside its tree.`, "Write a path inside filepath.", place);
  }
  const meant = nameInUrlPath(name, tree);
  if (meant) {
    const fix = `If ${tree.prefix}/${meant} is meant, write "${meant}": url_prefix is added to a bundle's name.`;
    context.problems.warn(`This bundle's URL is ${decodePath(located.url)}.`, fix, place);
  }
  if (lines.length === 0) {
    context.problems.error(`The bundle "${name}" has no sources.`, "List them after it, indented, one a line.", place);
  }
  return {
    bundle: { type: "bundle", ...located, kind, place, references: [], sources: [], settings, ...inPart },
    entries: lines.flatMap((line) => readEntries(line, kind, tree, context)),
  };
}

function treeOf(section: Section, neededAt: Place, { trees, problems }: Context): Tree | undefined {
  const missing = (["url_prefix", "filepath"] as const).filter((key) => !section.has(key));
  if (missing.length === 0) return trees.get(section);
  const fix = `Set url_prefix (where the tree is published) and filepath (where it is on disk) in [${section.name}].`;
  const cause = `[${section.name}] holds files but has no ${missing.join(" or ")}.`;
  return problems.error(cause, fix, missing.length === 1 ? section.place : neededAt);
}

function readEntries({ text, place }: Line, kind: AssetKind, ownTree: Tree, context: Context): Entry[] {
  const { loader, problems } = context;
  const words = splitFileWords(text);
  const entries: Entry[] = [];
  for (let index = 0; index < words.length; index++) {
    const path = toSlashes(words[index] as string);
    if (sourceKind(path) !== kind) {
      const fix =
        fixForSource(path, ownTree) ||
        (!assetKind(path) && didYouMeanPath(join(ownTree.folder, `${path}.${kind}`), ownTree.folder)) ||
        `List only ${kind === "js" ? ".js" : ".css, Sass and Less"} files here, one a line, with no commas.`;
      problems.error(`"${path}" cannot be a source of a .${kind} bundle.`, fix, place);
      break;
    }
    let tree: Tree | undefined = ownTree;
    const next = { text: words[index + 1] ?? "", place };
    if (next.text && (loader.namesSection(next) || !sourceKind(next.text))) {
      index++;
      const section = loader.reachable(next);
      tree = section && treeOf(section, place, context);
    }
    if (!tree) continue;
    const isFullPath = isAbsolute(path) && isInside(resolve(path), tree.folder);
    entries.push({ file: isFullPath ? resolve(path) : join(tree.folder, path), written: path, tree, place });
  }
  return entries;
}
