import type { EncodedSourceMap } from "@jridgewell/trace-mapping";
import type { Range } from "../../common/collections.ts";
import { SOURCE_MARK } from "../../common/manifest-format.ts";
import { findMapComment } from "../../common/source-maps.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Reason } from "../outcome/reason.ts";
import { type Joint, ownerOf, type Segment } from "../outcome/segment.ts";
import { type Insertion, scriptInsertion, styleInsertion } from "./insertion.ts";
import { Link, type Switched } from "./link.ts";
import { Output } from "./output.ts";

export interface CutBundle {
  text: string;
  kind: AssetKind;
  url: string;
  segments: Segment[];
  /** A map of `text`. What it says of the kept code goes into the result's map. */
  keptMap?: EncodedSourceMap;
}

export interface Patched {
  /** It has no map comment. */
  text: string;
  map: EncodedSourceMap;
  switched: string[];
  kept: { file: string; why: Reason }[];
}

export type Sources = Map<string, { url: string; text: string }>;

/** The bundle with each source, by its file, in place of its stretch, wherever it means the same there. */
export function patchBundle(bundle: CutBundle, sources: Sources): Patched {
  const { insertions, preludes, kept } = choose(bundle, sources);
  const { text, kind, segments } = bundle;
  const output = new Output(text, kind, bundle.keptMap);
  const end = findMapComment(text)?.start ?? text.length;
  const cuts = segments.filter((segment) => insertions.has(ownerOf(segment) ?? ""));
  let from: Edge | undefined;
  for (const segment of [...segments, undefined]) {
    if (segment && !insertions.has(ownerOf(segment) ?? "")) {
      from ??= segment;
      continue;
    }
    if (from) {
      const to = segment ?? { start: Math.max(end, from.start) };
      const later = cuts.flatMap(({ start, joint }) => (start > to.start && joint) || []);
      keep(output, text, from, to, later);
    }
    from = undefined;
    const [insertion, source] = [insertions.get(segment?.file ?? ""), sources.get(segment?.file ?? "")];
    if (!segment?.file || !insertion || !source) {
      if (segment && kind === "js") output.glue(";");
      continue;
    }
    // The semicolon ends the statement before, and keeps the source's "use strict" from being a directive.
    const { isAlone, holdsDirective } = segment.slot ?? { isAlone: true };
    const opening = isAlone ? "" : `${holdsDirective ? '"use strict"' : ""};${preludes.get(segment.file) ?? ""}`;
    if (opening || segment.start > 0) output.glue(`${opening}\n`);
    output.insert(source, insertion);
    // The line break ends a closing // comment.
    output.glue(`${insertion.text.endsWith("\r") ? " " : ""}\n${kind === "js" ? `${SOURCE_MARK};` : ""}`);
  }
  return {
    text: output.text,
    map: output.map,
    switched: [...insertions.keys()],
    kept: [...kept].map(([file, why]) => ({ file, why })),
  };
}

/** Keeping one file may force another to be kept, so the choice is narrowed until nothing speaks against it. */
function choose({ segments, url }: CutBundle, sources: Sources) {
  const insertions = new Map<string, Insertion>();
  const kept = new Map<string, Reason>();
  for (const { file, whyKept, slot, sheet } of segments) {
    if (!file) continue;
    const source = sources.get(file);
    const made = whyKept ??
      (source &&
        (slot ? scriptInsertion(file, source.text, slot) : sheet && styleInsertion(file, source, sheet, url))) ?? {
        code: "unread source",
        file,
      };
    if ("code" in made) kept.set(file, made);
    else insertions.set(file, made);
  }
  for (const file of kept.keys()) insertions.delete(file);
  for (;;) {
    const switched = segments.flatMap(({ file = "", slot }): Switched[] => {
      const names = insertions.get(file)?.names;
      return slot && names ? [{ file, slot, names }] : [];
    });
    const link = new Link(segments, switched);
    let reasons = new Map<string, Reason>();
    for (const { file = "", mixedWith } of segments) {
      const other = insertions.has(file) && mixedWith?.find((one) => kept.has(one));
      if (other) reasons.set(file, { code: "shared code", file, other: other });
    }
    if (reasons.size === 0) reasons = link.reasons();
    if (reasons.size === 0) {
      return { insertions, kept, preludes: new Map(switched.map((one) => [one.file, link.preludeOf(one)])) };
    }
    for (const [file, why] of reasons) {
      insertions.delete(file);
      kept.set(file, why);
    }
  }
}

type Edge = { start: number; joint?: Joint };
type Headed = Joint & { head: Range };

/**
 * Copies the text between two edges. A statement that an edge cuts through is made whole again.
 * `later` are the joints at which the text is cut after `to`, since `to` may lie in a function in such a statement.
 */
function keep(output: Output, text: string, from: Edge, to: Edge, later: Joint[]): void {
  if (from.start >= to.start) return;
  const open = [to.joint, ...later].filter((joint): joint is Headed => (joint?.head?.[0] ?? to.start) < to.start);
  const last = open.filter(({ head }) => head[0] >= from.start).sort((a, b) => b.head[0] - a.head[0])[0];
  if (last) {
    // The head goes with the statement's last part, which lies beyond `to`.
    keep(output, text, from, { start: last.head[0], joint: last.outer }, later);
    output.glue(";");
    from = { start: last.head[1], joint: { afterComma: false } };
  }
  const opening = openingOf(from.joint, open);
  for (const part of opening) typeof part === "string" ? output.glue(part) : output.keep(...part);
  const startsOtherwise = /^\s*(?:[{"'/]|(?:function|class|let|async)\b)/.test(
    text.slice(from.start, from.start + 200),
  );
  if (opening.length > 0) output.glue(" ");
  else if (from.joint && startsOtherwise) output.glue("0,");
  output.keep(from.start, to.start - (to.joint?.afterComma ? 1 : 0));
}

/** What must precede the code after a joint, if that code ends before the last parts of the `open` statements. */
function openingOf(joint: Joint | undefined, open: Headed[]): (Range | string)[] {
  if (!joint) return [];
  const { head, keyword, outer } = joint;
  const isNeeded = head && !open.some((other) => other.head[0] === head[0]);
  return [...(isNeeded ? [...openingOf(outer, open), head] : []), ...(keyword ? [keyword] : [])];
}
