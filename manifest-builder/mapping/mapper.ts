// Source maps for bundles that have none, from a checkout and with no build.
import { basename, join, posix } from "node:path";
import { mapAtOnce } from "../../common/collections.ts";
import { readMap } from "../../common/node/map-files.ts";
import type { Problem } from "../../common/node/problems.ts";
import { findMapComment, type SourceMap } from "../../common/source-maps.ts";
import { type AssetKind, decodePath, encodePath, withoutQuery } from "../../common/urls.ts";
import { isMinified } from "../discover/minified.ts";
import { runsOf } from "../discover/profile/profile.ts";
import { CheckoutFiles } from "./files.ts";
import { chooseOriginals } from "./originals.ts";
import { limitTo, type Original, type Placement, placedShare, type TextRange, writeMap } from "./placement.ts";
import { placeByMap } from "./real-map.ts";
import { steadyTokens } from "./scripts/anchors.ts";
import { placeScript } from "./scripts/recover.ts";
import { readSource, SCRIPT_FILE } from "./scripts/source.ts";
import type { Tokens } from "./scripts/token-list.ts";
import { readTokens } from "./scripts/tokens.ts";
import { placeStyles, styleRuns } from "./styles/recover.ts";
import { readRules, STYLE_FILE } from "./styles/rules.ts";

export interface BundleToMap {
  text: string;
  kind: AssetKind;
  /** Its URL or path, by which a map of its own is looked for. */
  name: string;
  /** A map that the site serves for it. It is used if content bears it out, and no file is read on its word. */
  servedMap?: SourceMap;
  /** The only parts of `text` to map. */
  ranges?: TextRange[];
}

export interface MappedBundle {
  /** Its sources are URLs relative to the checkout's root. */
  map: SourceMap;
  /** The absolute paths of the checkout's files that the map holds. */
  files: string[];
  /** The share of the text, or of the ranges, that has a source: from 0 to 1. */
  placed: number;
  /** The checkout's own map that was used. There is none if the map was recovered. */
  mapFile?: string;
  /** Sources that do not parse, and maps that could not be used. */
  warnings: Problem[];
}

export interface UnmappedBundle {
  map?: undefined;
  /** Each is a sentence about the bundle. */
  reason: string;
  fix: string;
  warnings: Problem[];
}

type Refusal = Pick<UnmappedBundle, "reason" | "fix">;

const MOST_MEGABYTES = 30;

/** Maps the bundles of one checkout. */
export class BundleMapper {
  #root: string;
  #files: CheckoutFiles | undefined;

  constructor(root: string) {
    this.#root = root;
  }

  /** To be called when files have been saved, added or removed. */
  filesChanged(): void {
    this.#files = undefined;
  }

  async map(bundle: BundleToMap): Promise<MappedBundle | UnmappedBundle> {
    const { text, kind, ranges = [{ start: 0, end: text.length }] } = bundle;
    const warnings: Problem[] = [];
    if (text.length > MOST_MEGABYTES * 1e6) {
      return { reason: `It is over ${MOST_MEGABYTES} MB.`, fix: "Have its build write a source map.", warnings };
    }
    this.#files ??= new CheckoutFiles(this.#root);
    const real = this.#realMap(bundle, this.#files, warnings);
    const found = real?.placements ?? (await this.#recover(bundle, this.#files, warnings));
    if ("reason" in found) return { ...found, warnings };
    const placements = limitTo(found, ranges);
    const { map, sources } = writeMap(text, kind, placements);
    if (sources.length === 0) {
      const fix = "Run rejuice in the checkout that it was built from.";
      return { reason: "None of its code is in a source file of this folder.", fix, warnings };
    }
    const files = sources.flatMap(({ file }) => file || []);
    return { map, files, placed: placedShare(placements, ranges), mapFile: real?.mapFile, warnings };
  }

  #realMap(
    { text, kind, name, servedMap }: BundleToMap,
    { paths }: CheckoutFiles,
    warnings: Problem[],
  ): { placements: Placement[]; mapFile?: string } | undefined {
    const served = servedMap && placeByMap(text, kind, servedMap, join(this.#root, "served.map"), this.#root);
    if (served) return { placements: served };
    const stemOf = (url: string): string => decodePath(basename(withoutQuery(url))).replace(/[.-].*/, "");
    const stems = [name, findMapComment(text)?.url.slice(0, 500) ?? name].map(stemOf);
    for (const path of paths) {
      if (
        !path.endsWith(".map") ||
        path.endsWith(kind === "js" ? ".css.map" : ".js.map") ||
        !stems.includes(stemOf(path))
      )
        continue;
      const mapFile = join(this.#root, path);
      const { map, warning } = readMap(encodePath(posix.basename(path)), mapFile, [this.#root]);
      if (warning) warnings.push(warning);
      const placements = map && placeByMap(text, kind, map, mapFile, this.#root);
      if (placements) return { placements, mapFile };
    }
    return undefined;
  }

  async #recover(
    { text, kind, name }: BundleToMap,
    files: CheckoutFiles,
    warnings: Problem[],
  ): Promise<Placement[] | Refusal> {
    const candidates = files
      .candidatesFor(text, kind === "js" ? SCRIPT_FILE : STYLE_FILE)
      .filter((one) => !(/\.([cm]?js|css)$/i.test(one.path) && isMinified(one.text, kind)) && one.file !== name);
    if (candidates.length === 0) return [];
    return kind === "js" ? recoverScript(text, candidates, warnings) : recoverStyles(text, candidates);
  }
}

async function recoverScript(
  text: string,
  candidates: Original[],
  warnings: Problem[],
): Promise<Placement[] | Refusal> {
  const runsIn = (tokens: Tokens): Int32Array =>
    runsOf(
      steadyTokens(tokens).map((token) => tokens.keys[token] as number),
      5,
    );
  const reading = mapAtOnce(candidates, 64, async (original) => {
    const tokens = await readSource(original.path, original.text);
    if ("keys" in tokens) return [{ original, tokens, runs: runsIn(tokens) }];
    const place = { file: original.file, line: tokens.line };
    warnings.push({
      severity: "warning",
      cause: `This file does not parse: ${tokens.cause}.`,
      fix: "Its code is left unmapped until it does.",
      place,
    });
    return [];
  });
  let bundle: Tokens;
  try {
    bundle = readTokens(text);
  } catch (error) {
    await reading;
    return {
      reason: `It does not parse as JavaScript: ${(error as Error).message}.`,
      fix: "Check that the whole file was served.",
    };
  }
  return placeScript(bundle, chooseOriginals(runsIn(bundle), (await reading).flat()));
}

function recoverStyles(text: string, candidates: Original[]): Placement[] {
  const bundle = readRules("bundle.css", text);
  const sources = candidates.map((original) => {
    const rules = readRules(original.path, original.text);
    return { original, rules, runs: styleRuns(rules) };
  });
  return placeStyles(bundle, chooseOriginals(styleRuns(bundle), sources));
}
