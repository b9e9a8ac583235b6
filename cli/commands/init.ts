import { dirname, resolve } from "node:path";
import { type Analysis, openCheckout } from "../../analysis/index.ts";
import { isInside } from "../../common/node/paths.ts";
import { displayPath, inputError } from "../../common/node/problems.ts";
import { type LoadOptions, loadComposition } from "../../manifest-builder/composition.ts";
import { liveManifest } from "../../manifest-builder/manifest.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import { Site } from "../../sw/core/site.ts";
import { filepathOf, fitsInValue } from "../draft/ini-text.ts";
import type { AnalysedAsset } from "../draft/model.ts";
import { planIni } from "../draft/plan.ts";
import { openIni } from "../init/ini-file.ts";
import { nextStep } from "../init/next-step.ts";
import type { Page, PageAsset } from "../init/pages.ts";
import { guessPublished } from "../init/published.ts";
import { describePage, describePlan, type InitResult } from "../init/result.ts";
import { formatResult } from "../init/wording.ts";
import type { DownloadOptions } from "../pages/downloader.ts";
import { requireFolder, writeAll } from "../support/files.ts";
import { deployedCommits } from "../support/reasons.ts";
import { print, progress, report } from "../support/terminal.ts";

interface Options extends Pick<LoadOptions, "python" | "eggs" | "section">, DownloadOptions {
  dir?: string;
  url?: string[];
  urlPrefix?: string;
  output: string;
  rev?: string;
  update?: boolean;
  json?: boolean;
}

export async function run(options: Options): Promise<void> {
  const [folder, ini] = [resolve(options.dir ?? "."), resolve(options.output)];
  requireFolder(folder, "the folder that holds the site's sources");
  if (!fitsInValue(filepathOf({ folder }, ini))) {
    throw inputError(
      `An ini file cannot hold the path "${filepathOf({ folder }, ini)}".`,
      "Write the ini inside that folder, with -o.",
    );
  }
  const file = openIni(ini, Boolean(options.update));
  if (file.text === undefined && options.section !== undefined) {
    throw inputError(
      `There is no ${displayPath(ini)} to look for [${options.section}] in.`,
      "Leave --section out, or name your ini with -o.",
    );
  }
  const load = { ini, section: options.section, python: options.python, eggs: options.eggs };
  const before = file.text === undefined ? undefined : loadComposition(load);
  const pages = options.url ? await (await import("../init/pages.ts")).readPages(options.url, options, progress) : [];

  const analysis = await openCheckout({
    folder,
    rev: options.rev,
    project: isInside(folder, dirname(ini)) ? dirname(ini) : ".",
    onProgress: progress,
  });
  const analysed = identifyAssets(pages, analysis, before);
  const isPrefixGuessed = mustGuessPrefix(options, folder, before);
  const given = options.urlPrefix === undefined ? [] : [{ prefix: options.urlPrefix, folder }];
  const published = isPrefixGuessed ? guessPublished(folder, options.dir !== undefined, analysis) : given;
  const plan = planIni(analysis, [...analysed.values()], { ...load, folder, text: file.text, published });
  // Nothing is written that the other commands could not read.
  const composition = loadComposition({ ...load, text: plan.text });
  writeAll([{ file: ini, content: file.encode(plan.text) }]);

  analysis.save();
  progress("");
  report(analysis.warnings());
  const result: InitResult = {
    ini,
    action: file.text === undefined ? "wrote" : file.text === plan.text ? "unchanged" : "updated",
    isPrefixGuessed,
    ...describePlan(plan),
    pages: pages.map((page) => describePage(page, composition, analysed)),
    commits: deployedCommits([...analysed.values()].map(({ outcome }) => outcome)),
    next: nextStep(composition, options.url?.[0], options),
  };
  print(options.json ? JSON.stringify(result, null, 2) : formatResult(result));
}

function mustGuessPrefix({ urlPrefix, url }: Options, folder: string, before: Composition | undefined): boolean {
  if (urlPrefix !== undefined || url) return false;
  return !before?.trees.some((tree) => isInside(tree.folder, folder) || isInside(folder, tree.folder));
}

/** Identifies each download once, unless the ini declares it already. */
function identifyAssets(
  pages: Page[],
  analysis: Analysis,
  before: Composition | undefined,
): Map<PageAsset, AnalysedAsset> {
  const analysed = new Map<PageAsset, AnalysedAsset>();
  for (const { download, assets } of pages) {
    const site = before && new Site(liveManifest(before), new URL(download.url).origin);
    for (const asset of assets) {
      if (analysed.has(asset) || "failure" in asset || site?.bundleAt(new URL(asset.url), asset.kind)) continue;
      progress(`Identifying ${asset.url}`);
      analysed.set(asset, { ...asset, pageUrl: download.url, outcome: analysis.analyse(asset) });
    }
  }
  for (const asset of analysis.takeOutdated())
    Object.assign(analysed.get(asset as PageAsset) ?? {}, { outcome: analysis.analyse(asset) });
  return analysed;
}
