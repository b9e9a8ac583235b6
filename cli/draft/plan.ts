import { resolve } from "node:path";
import type { Analysis } from "../../analysis/index.ts";
import { tryRead } from "../../common/node/paths.ts";
import { Problems } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { parseIni } from "../../manifest-builder/ini/parse.ts";
import { whyDependsDisagree } from "./check.ts";
import { Drafter } from "./drafter.ts";
import { readExisting } from "./existing.ts";
import { fitsInIni, iniText } from "./ini-text.ts";
import type { AnalysedAsset, Draft, DraftBundle } from "./model.ts";

export interface PlanOptions extends Omit<LoadOptions, "onInput"> {
  /** Where the ini is or would be. Its paths are relative to that. */
  ini: string;
  /** The folder that is searched. */
  folder: string;
  /** The text of an ini to add to. */
  text?: string;
  /** Folders whose place on the site is given, or guessed. */
  published: { prefix: string; folder: string; comment?: string }[];
}

export interface Plan {
  text: string;
  draft: Draft;
  /** Bundles on disk that are in no published folder, so that their URLs are unknown. */
  unplaced: string[];
}

/** The ini that `init` writes: the bundles that pages load, and every bundle on disk whose URL is known. */
export function planIni(analysis: Analysis, assets: AnalysedAsset[], options: PlanOptions): Plan {
  const { text, published, folder } = options;
  const ini = resolve(options.ini);
  const existing = text === undefined ? undefined : { ...readExisting({ ...options, text }), text };
  const sections = text === undefined ? [] : [...parseIni("", text, new Problems()).sections.keys()];
  const drafter = new Drafter(folder, sections, existing?.composition);
  for (const tree of existing?.trees ?? []) drafter.trees.add(tree);
  for (const tree of published) drafter.trees.add({ ...tree, role: "published" });
  drafter.addAssets(assets);
  const unplaced = analysis
    .bundlesOnDisk()
    .filter(({ file, outcome }) => !drafter.addFile(file, outcome) && outcome.status === "switched");

  const { draft } = drafter;
  for (const bundle of draft.bundles.filter(({ isDeclared }) => isDeclared)) {
    const why = whyUnwritable(bundle, ini);
    if (why) Object.assign(bundle, { isDeclared: false, reasons: [{ ...why, quotes: [] }] });
  }
  // An ini needs a section, even with nothing in it.
  const fallback = { section: "rejuice", prefix: "", folder, role: "published" as const };
  return {
    text: iniText(existing || draft.trees.length > 0 ? draft : { ...draft, trees: [fallback] }, ini, existing),
    draft,
    unplaced: unplaced.map(({ file }) => file),
  };
}

function whyUnwritable(bundle: DraftBundle, ini: string): { cause: string; fix: string } | undefined {
  if (!fitsInIni(bundle, ini)) {
    const fix = "Rename the file, or run dev or open with --discover, which needs no line in the ini.";
    return { cause: "an ini file cannot hold its name, or a source's", fix };
  }
  const hasDepends = bundle.sources.some(({ file }) => tryRead(file)?.includes("@depend"));
  const cause = hasDepends && whyDependsDisagree(bundle, ini);
  return cause ? { cause, fix: "Correct that line, or build the bundle again." } : undefined;
}
