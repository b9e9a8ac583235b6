// Answers for bundles that are switched in part: the server's text, with the files on disk in their places.

import { builtVersions } from "../../analysis/cut/built-versions.ts";
import { cutBundle } from "../../analysis/cut/cut.ts";
import { moveSegments } from "../../analysis/cut/move.ts";
import { patchBundle } from "../../analysis/cut/patch.ts";
import { type Segment, shareOf } from "../../analysis/outcome/segment.ts";
import { chainMaps } from "../../common/node/map-files.ts";
import { displayPath, type Problem } from "../../common/node/problems.ts";
import { textOf } from "../../common/node/text.ts";
import { mapComment, type SourceMap, toDataUrl } from "../../common/source-maps.ts";
import { type AssetKind, decodePath, shortUrl } from "../../common/urls.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import type { Verdict } from "../../sw/core/protocol.ts";
import type { Question } from "./questions.ts";

/** One of the server's texts, and where the sources stand in it. */
export interface Cut {
  text: string;
  segments: Segment[];
  /** Why the code between the sources is kept. */
  whyKept?: string;
  keptMap?: SourceMap;
}

/** A source as it is now, at the URL from which its page can load it. */
export interface CurrentSource {
  file: string;
  href: string;
  text: string;
  /** Its own map. */
  map?: SourceMap;
}

/** The latest cut of a bundle that an ini declares with `...`. */
interface Declared {
  cut: Cut;
  digest: string;
  /** By file: its text at the time, and the version that the bundle seemed to be built from. */
  files: Map<string, { current: string; built: string }>;
}

export class DeclaredCuts {
  #byBundle = new Map<string, Declared>();

  /** Undefined if the question brings no content, and the bundle has changed. */
  cutFor({ url, kind }: Bundle, sources: CurrentSource[], { content, digest }: Question): Cut | undefined {
    const last = this.#byBundle.get(url);
    const text = content ? textOf(content) : last?.digest === digest ? last.cut.text : undefined;
    if (text === undefined) return undefined;
    const moved = last && isSettled(last, sources) && moveSegments(last.cut.text, last.cut.segments, text, kind);
    const latest = moved ? { ...last, cut: { text, segments: moved } } : cutAnew(text, kind, sources, last);
    this.#byBundle.set(url, { ...latest, digest });
    return latest.cut;
  }
}

/** A file that had no place may have been mended since. */
function isSettled({ cut, files }: Declared, sources: CurrentSource[]): boolean {
  const isAsBefore = ({ file, text }: CurrentSource): boolean =>
    isPlaced(file, cut.segments) || files.get(file)?.current === text;
  return sources.length === files.size && sources.every(isAsBefore);
}

/** A file that was rewritten while the command runs is still where its earlier text stands. */
function cutAnew(text: string, kind: AssetKind, sources: CurrentSource[], last?: Declared): Omit<Declared, "digest"> {
  const versions = sources.map(({ file, text }) => ({ file, texts: [text, last?.files.get(file)?.built ?? text] }));
  const originals = builtVersions(text, kind, versions);
  return {
    cut: { text, segments: cutBundle(text, kind, originals) },
    files: new Map(sources.map(({ file, text }, at) => [file, { current: text, built: originals[at]?.text ?? text }])),
  };
}

function isPlaced(file: string, segments: Segment[]): boolean {
  return segments.some((segment) => segment.file === file && !segment.whyKept);
}

/** The bundle with each source in its place. `problems` are about the listed sources that stay as the bundle has them. */
export function patch(
  cut: Cut,
  sources: CurrentSource[],
  question: Question,
): { verdict: Verdict; problems: Problem[] } {
  const { kind, url, pageUrl } = question;
  const current = new Map(sources.map(({ file, href, text }) => [file, { url: href, text }]));
  const { text, map, switched, kept } = patchBundle({ ...cut, kind, url }, current);
  const listed = kept.filter(({ file }) => current.has(file));
  const problems = listed.map(({ why }): Problem => {
    const cause = `In ${decodePath(shortUrl(url, pageUrl)).slice(0, 100)}, a source stays as the server has it: ${why.cause}.`;
    return { severity: "warning", cause, fix: why.fix };
  });
  const causes = listed.map(({ why }) => why.cause);
  if (switched.length === 0)
    return { verdict: { status: "left", reason: causes[0] ?? "no source has a place in it" }, problems };
  const verdict: Verdict = {
    status: "in part",
    text: `${text}\n${mapComment(toDataUrl(withOwnMaps(map as SourceMap, sources)), kind)}`,
    sources: switched.map(displayPath),
    share: shareOf(cut.segments, switched),
    reason: cut.whyKept ?? 'the ini says "..."',
    keptSources: causes,
  };
  return { verdict, problems };
}

function withOwnMaps(map: SourceMap, sources: CurrentSource[]): SourceMap {
  const ownMaps = new Map(sources.map((source) => [source.href, source.map]));
  return [...ownMaps.values()].some(Boolean) ? chainMaps([map], (source) => ownMaps.get(source)) : map;
}
