// Source maps for bundles that have none, from a checkout and with no build.
import { setImmediate } from "node:timers/promises";
import type { Problem } from "../../common/node/problems.ts";
import type { SourceMap } from "../../common/source-maps.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Checkout } from "../checkout/checkout.ts";
import { faultOf } from "../syntax/parse.ts";
import { SourceFinder } from "./candidates.ts";
import { limitTo, type Original, type Placement, placedShare, type TextRange, writeMap } from "./placement.ts";
import { findRealMap } from "./real-map.ts";
import { scriptRuns } from "./scripts/anchors.ts";
import { keepFunctionEnds } from "./scripts/links.ts";
import { hasRenamedProperties, withPropertiesAsVariables } from "./scripts/properties.ts";
import { placeScript } from "./scripts/recover.ts";
import { readSource, SCRIPT_FILE } from "./scripts/source.ts";
import type { Tokens } from "./scripts/token-list.ts";
import { readTokens } from "./scripts/tokens.ts";
import { readRules, STYLE_FILE } from "./style-rules.ts";
import { placeStyles, styleRuns } from "./styles.ts";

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
  /** Sources that do not parse or have changed since, and maps that could not be used. */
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
/** Less than both of these is what a large bundle shares with some file by chance, such as a UMD wrapper. */
const CHANCE = { share: 0.01, characters: 400 };

/** Maps the bundles of one checkout. Whoever owns the checkout refreshes it when files change. */
export class BundleMapper {
  #checkout: Checkout;

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
  }

  async map(bundle: BundleToMap): Promise<MappedBundle | UnmappedBundle> {
    const { text, kind, ranges = [{ start: 0, end: text.length }] } = bundle;
    const warnings: Problem[] = [];
    if (text.length > MOST_MEGABYTES * 1e6) {
      return { reason: `It is over ${MOST_MEGABYTES} MB.`, fix: "Have its build write a source map.", warnings };
    }
    const real = findRealMap(bundle, this.#checkout, warnings);
    const found =
      real?.placements ?? (await (kind === "js" ? this.#placeScript(bundle, warnings) : this.#placeStyles(bundle)));
    if ("reason" in found) return { ...found, warnings };
    const placements = limitTo(found, ranges);
    const { map, sources } = writeMap(text, kind, placements);
    const placed = placedShare(placements, ranges);
    const length = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
    if (sources.length === 0 || (!real && placed < CHANCE.share && placed * length < CHANCE.characters)) {
      const fix = "Run rejuice in the checkout that it was built from.";
      return { reason: "None of its code is in a source file of this folder.", fix, warnings };
    }
    for (const { file } of sources.filter(({ isEarlier }) => isEarlier)) {
      const fix = "The map has the earlier version that matches, and that version's lines.";
      warnings.push({
        severity: "warning",
        cause: "This file has changed since the bundle was built.",
        fix,
        place: { file },
      });
    }
    const files = sources.flatMap(({ file }) => file || []);
    return { map, files, placed, mapFile: real?.mapFile, warnings };
  }

  async #placeScript({ text, name }: BundleToMap, warnings: Problem[]): Promise<Placement[] | Refusal> {
    // It waits, so that esbuild can be given the sources first, and works on those meanwhile.
    const parsing = setImmediate().then(() => parseBundle(text));
    const isRenamed = hasRenamedProperties(text);
    const sources = await new SourceFinder({
      isRenamed,
      checkout: this.#checkout,
      text,
      kind: "js",
      file: name,
      names: SCRIPT_FILE,
      bundle: parsing.then((tokens) => ("keys" in tokens ? scriptRuns(tokens) : scriptRuns(readTokens("")))),
      async read(original: Original) {
        const tokens = await readSource(original.path, original.text);
        if ("keys" in tokens) return { original, tokens, ...scriptRuns(tokens) };
        if (original.isEarlier || original.isCopy) return undefined;
        const [cause, place] = [
          `This file does not parse: ${tokens.cause}.`,
          { file: original.file, line: tokens.line },
        ];
        warnings.push({ severity: "warning", cause, fix: "No code is mapped to it as it is now.", place });
      },
    }).find();
    const tokens = await parsing;
    if (!("keys" in tokens)) return tokens;
    if (sources.length === 0) return [];
    const [bundle, files] = isRenamed ? withPropertiesAsVariables(tokens, sources) : ([tokens, sources] as const);
    return keepFunctionEnds(text, placeScript(bundle, files));
  }

  async #placeStyles({ text, name }: BundleToMap): Promise<Placement[]> {
    const bundle = readRules("bundle.css", text);
    const sources = await new SourceFinder({
      checkout: this.#checkout,
      text,
      kind: "css",
      file: name,
      names: STYLE_FILE,
      bundle: styleRuns(bundle),
      read(original: Original) {
        const rules = readRules(original.path, original.text);
        return { original, rules, ...styleRuns(rules) };
      },
    }).find();
    return placeStyles(bundle, sources);
  }
}

function parseBundle(text: string): Tokens | Refusal {
  try {
    return readTokens(text);
  } catch (error) {
    return {
      reason: `It does not parse: ${faultOf(error, { withColumn: true })}.`,
      fix: "Check that this is the whole script, or have its build write a map.",
    };
  }
}
