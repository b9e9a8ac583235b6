// A map that a build wrote is better than an estimated one, as far as content shows that it is this bundle's.
import type { ExactPart } from "../../../common/mapping.ts";
import type { Problem } from "../../../common/node/problems.ts";
import type { Build } from "../../checkout/builds.ts";
import type { Checkout } from "../../checkout/checkout.ts";
import type { Revision } from "../../checkout/revision.ts";
import type { Asset } from "../../outcome/outcome.ts";
import type { Estimating } from "../estimate.ts";
import type { Placement } from "../placement.ts";
import type { BuiltMap, Entry, Listed } from "./built-map.ts";
import { entriesOf, pairLexemes, UNPAIRED } from "./carry.ts";
import { type Difference, differencesOf } from "./differences.ts";
import { type Candidate, type MapFinder, nameOf } from "./finder.ts";
import { type Lexemes, lexemesOf } from "./lexemes.ts";
import { Originals } from "./originals.ts";
import { overlay } from "./overlay.ts";

export interface ExactMap {
  origin: ExactPart["origin"];
  mapFile?: string;
  placements: Placement[];
  /** The revision whose files the placements are in. */
  revision: Revision;
  /** The files whose code is not as in the map's build, and those of them that the revision does not explain. */
  differing: string[];
  unexplained: string[];
  /** The map is of all of the bundle, but for settings and hashes. */
  isComplete: boolean;
  /** A debugger could use the map just as it is. */
  isUsable: boolean;
}

/** What one candidate says of the bundle. */
interface Found {
  entries: Entry[];
  /** How much of the bundle it accounts for, from 0 to 1. */
  share: number;
  /** Of the project's own files. */
  differences: Map<Listed, Difference>;
  differing: Listed[];
  isInPlace?: boolean;
  build?: Build;
}

/** Two builds of one commit had at least this share of their lexemes in common, in chunks of 1 kB and more. */
const NEARLY_ALL = 0.9;

export function findExactMap(
  asset: Asset,
  bundle: Estimating,
  { checkout, maps }: { checkout: Checkout; maps: MapFinder },
  warnings: Problem[],
): ExactMap | undefined {
  const { text, kind, revision: start } = bundle;
  const originals = new Originals(checkout, text, kind);
  let lexemes: Lexemes | undefined;
  const misfits: Problem[] = [];

  function lay(candidate: Candidate): Found {
    if ("map" in candidate) {
      const alone = overlay(candidate.map, { text, kind, textOf: (source) => source.text });
      const textOf = (source: Listed): string | undefined => source.text ?? originals.textAt(source, start);
      const lacksText = !alone.isWhole && candidate.map.read()?.sourcesContent?.includes(null);
      const { entries, isWhole } = lacksText ? overlay(candidate.map, { text, kind, textOf }) : alone;
      const { mapFile: file, read } = candidate.map;
      const cause = "This source map is not used, since it does not fit the bundle or its sources.";
      if (entries.length === 0 && candidate.isNamed && read())
        misfits.push({ severity: "warning", cause, fix: "It is probably of another build.", place: { file } });
      const share = ((entries.at(-1)?.at ?? 0) - (entries[0]?.at ?? 0)) / text.replace(/\n\/[/*]# \w+=.*/g, "").length;
      return { entries, share, differences: new Map(), differing: [], isInPlace: isWhole };
    }
    lexemes ??= lexemesOf(text, kind);
    const paired = pairLexemes(lexemes, nameOf(asset.url), candidate.code);
    const all = differencesOf(text, lexemes, paired, candidate.code);
    const differences = new Map([...all].filter(([source]) => originals.fileOf(source).isOwn));
    return {
      entries: entriesOf(text, lexemes, paired, candidate.code),
      share: paired.filter((at) => at !== UNPAIRED).length / paired.length,
      differences,
      differing: [...differences].flatMap(([source, { isTelling }]) => (isTelling ? source : [])),
      build: candidate.build,
    };
  }

  const isComplete = ({ share, differing }: Found): boolean => share >= NEARLY_ALL && differing.length === 0;
  let [best, from]: [Found?, BuiltMap?] = [];
  const likeliest = start.commit?.id ?? checkout.history.head?.id;
  for (const candidate of maps.candidates(asset, text, likeliest, warnings)) {
    const found = lay(candidate);
    const first = found.entries.find(({ original }) => original)?.original;
    if (!first) continue;
    if (!best || isComplete(found) || found.share > best.share) [best, from] = [found, first.source.from];
    if (isComplete(best)) break;
  }
  if (!best || !from) return void warnings.push(...misfits);

  const { entries, differing, isInPlace } = best;
  const revision = bundle.isSettled ? start : revisionOf(best, start, originals, checkout);
  const { origin, mapFile } = from;
  const filesOf = (sources: Listed[]): string[] => [
    ...new Set(sources.flatMap((one) => originals.fileOf(one).file ?? [])),
  ];
  return {
    origin,
    mapFile: origin === "file" ? mapFile : undefined,
    placements: originals.placementsAt(entries, revision),
    revision,
    differing: filesOf(differing),
    unexplained: filesOf(differing.filter((source) => originals.isSameAt(source, revision))),
    isComplete: isComplete(best),
    isUsable: isInPlace === true && entries.every(({ original }) => original?.source.text !== undefined || !original),
  };
}

/** The checkout as it is comes first, or the commit that another bundle has shown. */
function revisionOf(found: Found, start: Revision, originals: Originals, { history }: Checkout): Revision {
  const { entries, differences, differing, build } = found;
  const hasOtherWords = [...differences.values()].some(({ words }) => [...words.values()].some(Boolean));
  const other = hasOtherWords ? originals.revisionWith(differences, entries, start) : start;
  if (other !== start || differing.length > 0) return other;
  if (!build) return originals.revisionOf(entries, start);
  const sources = new Set(entries.flatMap(({ original }) => original?.source ?? []));
  const fitsStart = [...sources].every((one) => !originals.fileOf(one).isOwn || originals.isSameAt(one, start));
  const built = !fitsStart && !start.commit && build.commit && history.find(build.commit);
  return built ? history.revisionAt(built) : start;
}
