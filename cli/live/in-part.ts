// Answers for bundles that are switched in part: the server's text, with the files on disk in their places.
import { chainMaps } from "../../common/node/map-files.ts";
import { displayPath, type Problem } from "../../common/node/problems.ts";
import { mapComment, type SourceMap, toDataUrl } from "../../common/source-maps.ts";
import { decodePath, shortUrl } from "../../common/urls.ts";
import { textOf } from "../../manifest-builder/discover/checkout/content.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { cutBundle } from "../../manifest-builder/patch/cut.ts";
import { moveSegments } from "../../manifest-builder/patch/move.ts";
import { patchBundle } from "../../manifest-builder/patch/patch.ts";
import { ownerOf, type Segment } from "../../manifest-builder/patch/segment.ts";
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

/** The cuts of the bundles that an ini declares with `...`. */
export class DeclaredCuts {
  /** By bundle, with the text that each source had when it was last placed. */
  #latest = new Map<string, { cut: Cut; digest: string; placed: Map<string, string>; files: string }>();

  /** Undefined if the question brings no content, and the bundle has changed. */
  cutFor(bundle: Bundle, sources: CurrentSource[], { content, digest }: Question): Cut | undefined {
    const files = sources.map(({ file }) => file).join();
    const last = this.#latest.get(bundle.url);
    const text = content ? textOf(content) : last?.digest === digest ? last.cut.text : undefined;
    if (text === undefined) return undefined;
    // A file that could not be placed may have been mended since.
    const isSettled = last?.files === files && sources.every(({ file }) => last.placed.has(file));
    const placed = last?.placed ?? new Map<string, string>();
    const moved =
      isSettled &&
      (text === last.cut.text ? last.cut.segments : moveSegments(last.cut.text, last.cut.segments, text, bundle.kind));
    const cut = { text, segments: moved || this.#cut(text, bundle, sources, placed) };
    this.#latest.set(bundle.url, { cut, digest, placed, files });
    return cut;
  }

  /** A file that was rewritten while the command runs is still where its earlier text stands. */
  #cut(text: string, { kind }: Bundle, sources: CurrentSource[], placed: Map<string, string>): Segment[] {
    const cutWith = (originals: { file: string; text: string }[]): Segment[] => {
      const segments = cutBundle(text, kind, originals);
      for (const { file, text } of originals) if (isPlaced(file, segments)) placed.set(file, text);
      return segments;
    };
    const segments = cutWith(sources.map(({ file, text }) => ({ file, text })));
    if (!sources.some(({ file }) => placed.has(file) && !isPlaced(file, segments))) return segments;
    return cutWith(sources.map(({ file, text }) => ({ file, text: placed.get(file) ?? text })));
  }
}

function isPlaced(file: string, segments: Segment[]): boolean {
  return segments.some((segment) => segment.file === file && !segment.whyKept);
}

/** The share of a bundle's text that these files replace, in per cent. */
export function shareOf(segments: Segment[], files: string[]): number {
  const lengthOf = (some: Segment[]): number => some.reduce((sum, { start, end }) => sum + end - start, 0);
  const replaced = segments.filter((segment) => files.includes(ownerOf(segment) ?? ""));
  return Math.floor((100 * lengthOf(replaced)) / Math.max(1, lengthOf(segments)));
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
