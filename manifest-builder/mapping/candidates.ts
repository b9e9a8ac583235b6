// Which files to align a bundle with. Parsing is slow, so a file is read only if its sketch says that it may be there.
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { addTo } from "../../common/collections.ts";
import { toSlashes } from "../../common/node/paths.ts";
import type { AssetKind } from "../../common/urls.ts";
import { type Checkout, type Entry, isMinifiedEntry } from "../discover/checkout/checkout.ts";
import { textOf } from "../discover/checkout/content.ts";
import { languageOf } from "../discover/checkout/languages.ts";
import { type Sketch, sketchOf, wordsIn } from "../discover/checkout/sketch.ts";
import { importsOf } from "./imports.ts";
import { type Candidate, chooseOriginals } from "./originals.ts";
import type { Original } from "./placement.ts";

export interface Search<Read extends Candidate> {
  checkout: Checkout;
  text: string;
  kind: AssetKind;
  /** The bundle's own file, which is no source. */
  file: string;
  /** The minifier has renamed properties, so the bundle has only a few of each source's words. */
  isRenamed?: boolean;
  /** The names of the files that `read` can read. */
  names: RegExp;
  /** Undefined for a file that does not parse. */
  read: (original: Original) => Promise<Read | undefined> | Read;
  /** The bundle's. */
  runs: Int32Array | Promise<Int32Array>;
}

const VERSIONS_TRIED = 4;
/** Of an imported file's words, the share that the bundle must have. A bundler may have dropped the rest. */
const LEAST_SHARE = 0.15;
const LEAST_SHARE_OF_PACKAGE = 0.4;
const MOST_IMPORTS = 3000;

/** The originals that may be in a bundle, each in the version that is most like it. */
export async function findSources<Read extends Candidate>(search: Search<Read>): Promise<Read[]> {
  const { checkout, text, kind, names } = search;
  const words = wordsIn(text, kind);
  const hitsOf = (sketch: Sketch): number => sketch.reduce((sum, word) => sum + Number(words.has(word)), 0);
  const isSource = (entry: Entry): boolean =>
    names.test(entry.path) &&
    entry.file !== search.file &&
    (Boolean(languageOf(entry.path)) || !isMinifiedEntry(entry));
  const originalOf = (entry: Entry): Original => {
    const { file, path, content, isEarlier } = entry;
    return { file, path: toSlashes(path), text: content.text, isEarlier, isCopy: Boolean(checkout.whyCopy(entry)) };
  };

  checkout.recall([...checkout.candidatesFor(text, kind).keys()].map(({ file }) => file));
  const versions = new Map<string, Entry[]>();
  for (const entry of checkout.candidatesFor(text, kind).keys())
    if (isSource(entry)) addTo(versions, entry.file, entry);
  for (const entry of kind === "css" || search.isRenamed ? checkout.own : []) {
    // The index has a component under its script, but it may hold styles too.
    const { sketch, kind: own } = entry.content;
    const isLikely = kind === "css" ? own !== kind : hitsOf(sketch) >= LEAST_SHARE * sketch.length;
    if (isLikely && isSource(entry) && !versions.has(entry.file)) versions.set(entry.file, [entry]);
  }

  const readAll = async (originals: Original[]): Promise<Read[]> =>
    (await Promise.all(originals.map(search.read))).filter((read) => read !== undefined);
  const lists = [...versions].map(([file, entries]) => likelyVersions(checkout.entryAt(file), entries, hitsOf));
  const [bundleRuns, ...reads] = await Promise.all([
    search.runs,
    ...lists.map((list) => readAll(list.map(originalOf))),
  ]);
  const runs = new Set(bundleRuns);
  const sharedBy = (read: Read): number => new Set(read.runs.filter((run) => runs.has(run))).size;
  const found = reads.flatMap((all) => all.sort((a, b) => sharedBy(b) - sharedBy(a))[0] ?? []);

  const seen = new Set([search.file, ...versions.keys()]);
  const importers = found.filter((read) => read.runs.some((run) => runs.has(run))).map(({ original }) => original);
  const imported: Original[] = [];
  for (const importer of importers) {
    for (const file of importsOf(
      importer.file,
      importer.text,
      checkout,
      (path) => names.test(path) && !path.endsWith(".d.ts"),
    )) {
      if (seen.has(file) || seen.size > versions.size + MOST_IMPORTS) continue;
      seen.add(file);
      const entry = checkout.entryAt(file);
      const original = entry
        ? originalOf(entry)
        : { file, path: toSlashes(relative(checkout.folder, file)), text: readText(file) };
      const sketch = entry?.content.sketch ?? sketchOf(Buffer.from(original.text), kind);
      const isLikely =
        hitsOf(sketch) >=
        (original.path.includes("node_modules/") ? LEAST_SHARE_OF_PACKAGE : LEAST_SHARE) * sketch.length;
      if (isLikely) imported.push(original);
      // A file that only passes on others' exports has none of its words in the bundle.
      if (isLikely || /^export .*from|^@(forward|import)|^\s*module\.exports = require/m.test(original.text))
        importers.push(original);
    }
  }
  return chooseOriginals(bundleRuns, [...found, ...(await readAll(imported))]);
}

/** The file as it is, and the earlier versions whose words fit the bundle at least as well, best and newest first. */
function likelyVersions(current: Entry | undefined, entries: Entry[], hitsOf: (sketch: Sketch) => number): Entry[] {
  const fitOf = ({ content: { sketch } }: Entry): number => 2 * hitsOf(sketch) - sketch.length;
  const earlier = entries.filter((entry) => entry.isEarlier && (!current || fitOf(entry) >= fitOf(current)));
  return [...(current ? [current] : []), ...earlier.sort((a, b) => fitOf(b) - fitOf(a)).slice(0, VERSIONS_TRIED)];
}

function readText(file: string): string {
  try {
    return textOf(readFileSync(file));
  } catch {
    return "";
  }
}
