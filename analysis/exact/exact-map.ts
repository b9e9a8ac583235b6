// A map that a build wrote is better than an estimated one, as far as content shows that it is this bundle's.

import type { Problem } from "../../common/node/problems.ts";
import { textOf } from "../../common/node/text.ts";
import { fileNameOf } from "../../common/urls.ts";
import type { Build } from "../checkout/builds.ts";
import type { Checkout } from "../checkout/checkout.ts";
import type { Commit, Revision } from "../checkout/revision.ts";
import type { Estimating } from "../map/estimate.ts";
import type { Placement } from "../map/placement.ts";
import type { Asset } from "../outcome/outcome.ts";
import { withoutComments } from "../syntax/traits.ts";
import type { BuiltCode } from "./built-code.ts";
import type { BuiltMap, Entry, Listed } from "./built-map.ts";
import { entriesOf, pairLexemes, UNPAIRED } from "./carry.ts";
import { type Difference, differencesOf } from "./differences.ts";
import type { MapFinder } from "./finder.ts";
import { type Lexemes, lexemesOf } from "./lexemes.ts";
import { Originals } from "./originals.ts";
import { overlay } from "./overlay.ts";

/** What one candidate says of the bundle. */
interface Fit {
  entries: Entry[];
  /** How much of the bundle it accounts for, less what it has of the project's code beyond that. At most 1. */
  share: number;
  /** Of the project's own files. */
  differences: Map<Listed, Difference>;
  /** The map fits just as it is. */
  isInPlace?: boolean;
  build?: Build;
}

/** A bundle of which less is accounted for has more than other hashes and settings. */
const NEARLY_ALL = 0.9;

const assetLexemes = new WeakMap<Asset, Lexemes>();

/** They are kept, since an asset is held against each build. */
export function lexemesOfAsset(asset: Asset): Lexemes {
  const lexemes = assetLexemes.get(asset) ?? lexemesOf(textOf(asset.content), asset.kind);
  assetLexemes.set(asset, lexemes);
  return lexemes;
}

export class ExactMap {
  readonly from: BuiltMap;
  #fit: Fit;
  #originals: Originals;
  #checkout: Checkout;
  /** All the builds that were tried. */
  #tried: Build[];

  /** The best of the candidates, if any has some of the bundle's code. */
  static find(
    asset: Asset,
    bundle: Estimating,
    { checkout, maps }: { checkout: Checkout; maps: MapFinder },
    warnings: Problem[],
  ): ExactMap | undefined {
    const { text, kind, revision } = bundle;
    const originals = new Originals(checkout, text, kind);
    const [misfits, builds] = [[] as Problem[], [] as Build[]];
    let best: ExactMap | undefined;
    for (const candidate of maps.candidates(asset, text, (revision.commit ?? checkout.history.head)?.id, warnings)) {
      let fit: Fit;
      if ("map" in candidate) fit = laidOver(candidate.map, bundle, originals);
      else {
        const lexemes = lexemesOfAsset(asset);
        fit = {
          ...carriedOver(candidate.code, fileNameOf(asset.url), text, lexemes, originals),
          build: candidate.build,
        };
        if (candidate.build) builds.push(candidate.build);
      }
      const from = fit.entries.find(({ original }) => original)?.original?.source.from;
      if (from && fit.share > (best ? best.#fit.share : 0)) best = new ExactMap(from, fit, originals, checkout, builds);
      if (best?.isComplete) break;
      if (!from && "map" in candidate && candidate.isNamed && candidate.map.read()) {
        const cause = "This source map is not used, since it does not fit the bundle or its sources.";
        const place = { file: candidate.map.mapFile };
        misfits.push({ severity: "warning", cause, fix: "It is probably of another build.", place });
      }
    }
    if (!best) warnings.push(...misfits);
    return best;
  }

  private constructor(from: BuiltMap, fit: Fit, originals: Originals, checkout: Checkout, others: Build[]) {
    this.from = from;
    this.#fit = fit;
    this.#originals = originals;
    this.#checkout = checkout;
    this.#tried = others;
  }

  /** The map is of all of the bundle, but for settings and hashes. */
  get isComplete(): boolean {
    return this.#fit.share >= NEARLY_ALL && this.#fit.differences.size === 0;
  }

  /** The project's files whose code in the bundle is not as in the map's build. */
  get differing(): string[] {
    return this.#filesOf([...this.#fit.differences.keys()]);
  }

  /** The differing files that another commit must explain, since this revision has them as they were built. */
  unexplainedAt(revision: Revision): string[] {
    const telling = [...this.#fit.differences].flatMap(([source, { isTelling }]) => (isTelling ? source : []));
    return this.#filesOf(telling.filter((source) => this.#originals.isSameAt(source, revision)));
  }

  /**
   * `start`, which is the checkout as it is or what another bundle has shown, unless the map proves another revision.
   */
  revisionFrom(start: Revision): Revision {
    const [{ entries, differences, build }, { history }] = [this.#fit, this.#checkout];
    if (!build) return differences.size > 0 ? start : this.#originals.revisionOf(entries, start);
    const sources = [...new Set(entries.flatMap(({ original }) => original?.source ?? []))];
    const fitsStart = sources.every(
      (one) => !this.#originals.fileOf(one).isOwn || this.#originals.isSameAt(one, start),
    );
    const startsId = (start.commit ?? history.head)?.id;
    const beatsStart = build.commit !== startsId && this.#tried.some(({ commit }) => commit === startsId);
    const isProven = !fitsStart && (beatsStart || (differences.size === 0 && !start.commit));
    const commit = isProven && build.commit && history.find(build.commit);
    return commit ? history.revisionAt(commit) : start;
  }

  /** The commit whose build is the likeliest to fit better. Only that build can prove it. */
  likelierCommit(): Commit | undefined {
    const [{ entries, differences, build }, { history }] = [this.#fit, this.#checkout];
    const built = differences.size > 0 && build?.commit && history.find(build.commit);
    if (!built) return undefined;
    const others = this.#tried.flatMap(({ commit }) => (commit && history.find(commit)) || []);
    const [revision, ...tried] = [built, ...others].map((commit) => history.revisionAt(commit));
    const { commit } = this.#originals.revisionWith(differences, entries, revision as Revision, tried);
    return commit?.id === built.id ? undefined : commit;
  }

  /** `isUsable` if a debugger could use the map just as it is. */
  placedAt(revision: Revision): { placements: Placement[]; isUsable: boolean } {
    const { entries, isInPlace = false } = this.#fit;
    const placements = this.#originals.placementsAt(entries, revision);
    const gainsText = ({ original }: Entry, index: number): boolean =>
      original?.source.text === undefined && placements[index]?.source?.text !== undefined;
    return { placements, isUsable: isInPlace && !entries.some(gainsText) };
  }

  #filesOf(sources: Listed[]): string[] {
    return [...new Set(sources.flatMap((source) => this.#originals.fileOf(source).file ?? []))];
  }
}

/**
 * A map that lacks its sources' text may be of other versions than the revision's, so it is first tried without those.
 */
function laidOver(map: BuiltMap, { text, kind, revision }: Estimating, originals: Originals): Fit {
  const alone = overlay(map, { text, kind, textOf: (source) => source.text });
  const orDeployed = (source: Listed): string | undefined => source.text ?? originals.textAt(source, revision);
  const lacksText = !alone.isWhole && map.read()?.sourcesContent?.includes(null);
  const { entries, isWhole } = lacksText ? overlay(map, { text, kind, textOf: orDeployed }) : alone;
  const [first = 0, last = 0] = [entries[0]?.at, entries.at(-1)?.at];
  const outside = withoutComments(`${text.slice(0, first)} ${text.slice(last)}`).trim().length;
  return { entries, share: (last - first) / (last - first + outside), differences: new Map(), isInPlace: isWhole };
}

function carriedOver(built: BuiltCode, name: string, text: string, lexemes: Lexemes, originals: Originals): Fit {
  const paired = pairLexemes(lexemes, name, built);
  const { differences, surplus } = differencesOf(text, lexemes, paired, built, (one) => originals.fileOf(one).isOwn);
  const share = paired.filter((at) => at !== UNPAIRED).length / (paired.length + surplus);
  return { entries: entriesOf(text, lexemes, paired, built), share, differences };
}
