// Leads the frames of a minified stack trace to the checkout's files.
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { type Analysis, functionAt, isHashedName, type Outcome } from "../../analysis/index.ts";
import { addTo } from "../../common/collections.ts";
import type { MappingOptions } from "../../common/mapping.ts";
import type { Problem } from "../../common/node/problems.ts";
import { textOf } from "../../common/node/text.ts";
import { LINE_BREAKS, Lines } from "../../common/source-maps.ts";
import { decodePath, fileNameOf } from "../../common/urls.ts";
import { Downloader, type DownloadOptions } from "../pages/downloader.ts";
import { whyUnmapped } from "../support/reasons.ts";
import { fitOfMap } from "./fit.ts";
import type { Frame } from "./frames.ts";
import { mapBundles } from "./mapping.ts";
import { type Refusal, type Script, Scripts } from "./scripts.ts";

export interface PlacedFrame {
  function?: string;
  /** From the checkout's root. */
  file: string;
  line: number;
  column: number;
  /** The line as it is written. Empty if neither the map nor the checkout has the text. */
  source: string;
  /** False if the frames are too few to show that they are of the bundle that was read. */
  isSure: boolean;
  map: "exact" | "estimated";
}

export type Traced = PlacedFrame | { reason: string };

export interface TraceOptions extends DownloadOptions, MappingOptions {
  /** The page that threw. */
  url?: string;
  /** The debug IDs that an error tracker's event gives, by the script's file name. */
  debugIds?: Map<string, string>;
}

/** The outcomes are those of the bundles that could be read. */
export async function trace(
  frames: Frame[],
  analysis: Analysis,
  options: TraceOptions,
): Promise<{ traced: Map<Frame, Traced>; outcomes: Outcome[]; warnings: Problem[] }> {
  const [traced, problems, outcomes] = [new Map<Frame, Traced>(), [] as Problem[], [] as Outcome[]];
  function refuse(some: Frame[], { cause, fix }: Refusal): void {
    problems.push({ severity: "warning", cause: `${some[0]?.url}: ${cause}`, fix });
    for (const frame of some) traced.set(frame, { reason: cause });
  }
  const byUrl = new Map<string, Frame[]>();
  for (const frame of frames) if (frame.column !== undefined) addTo(byUrl, frame.url, frame);
  const vague = frames.filter(({ column }) => column === undefined);
  const toCopy = "Give the error's `stack`, or copy the frames under its message.";
  if (vague.length > 0)
    refuse(vague, { cause: "A frame with no column says nothing in a minified file.", fix: toCopy });

  const finder = new Scripts(analysis, new Downloader(options), frames, options.url);
  const scripts: Script[] = [];
  for (const [url, own] of byUrl) {
    const found = await finder.of(url, own);
    const alone = Array.isArray(found) ? undefined : await mapWithoutBundle(url, own, found, analysis, options);
    if (Array.isArray(found)) scripts.push(...found);
    else if (!alone) refuse(own, found);
    else {
      outcomes.push(alone.outcome);
      for (const frame of own)
        traced.set(frame, await place(alone.map, frame.line, frame.column ?? 1, alone.isSure, "exact"));
    }
  }

  const mapped = await mapBundles(
    scripts.map(({ asset }) => asset),
    process.cwd(),
    analysis,
    options,
  );
  for (const { asset, offsets, fit } of scripts) {
    const outcome = mapped.outcomes.get(asset) as Outcome;
    outcomes.push(outcome);
    if (!outcome.mapping) {
      refuse([...offsets.keys()], whyUnmapped(outcome));
      continue;
    }
    const { map, exact } = outcome.mapping;
    const [traceMap, lines] = [new TraceMap(map), new Lines(textOf(asset.content), "js")];
    for (const [frame, offset] of offsets) {
      const [line, column] = lines.positionOf(offset);
      const isExact = exact?.estimated.every(([start, end]) => offset < start || offset >= end);
      traced.set(frame, await place(traceMap, line + 1, column + 1, fit === "sure", isExact ? "exact" : "estimated"));
    }
  }
  for (const frame of frames)
    if (!traced.has(frame)) traced.set(frame, { reason: "The page has no script there now." });
  return { traced, outcomes, warnings: [...mapped.warnings, ...problems] };
}

/** Of several releases' maps with one name, the frames must show which it is. */
async function mapWithoutBundle(
  url: string,
  frames: Frame[],
  { isRedeployed = false }: Refusal,
  analysis: Analysis,
  { debugIds }: TraceOptions,
): Promise<{ outcome: Outcome; map: TraceMap; isSure: boolean } | undefined> {
  const positions = frames.map(({ line, column = 1 }) => ({ line, column }));
  const debugId = debugIds?.get(fileNameOf(url));
  const options = (await analysis.mapsWithoutBundle(url, debugId)).flatMap((outcome) => {
    const map = outcome.mapping && new TraceMap(outcome.mapping.map);
    const fit = map && fitOfMap(map, positions, isRedeployed);
    const isNamed =
      isHashedName(fileNameOf(url)) || (debugId !== undefined && outcome.mapping?.map.debugId === debugId);
    return map && fit !== "no" ? { outcome, map, isSure: isNamed || fit === "sure" } : [];
  });
  const likeliest = options.some(({ isSure }) => isSure) ? options.filter(({ isSure }) => isSure) : options;
  const places = likeliest.map(({ map }) =>
    JSON.stringify(positions.map(({ line, column }) => originalPositionFor(map, { line, column: column - 1 }))),
  );
  return new Set(places).size === 1 ? likeliest[0] : undefined;
}

async function place(
  map: TraceMap,
  atLine: number,
  atColumn: number,
  isSure: boolean,
  how: PlacedFrame["map"],
): Promise<Traced> {
  const { source, line, column } = originalPositionFor(map, { line: atLine, column: atColumn - 1 });
  if (source === null) return { reason: "Its code is not found in a source file of this folder." };
  const text = map.sourcesContent?.[map.resolvedSources.indexOf(source)] ?? "";
  const file = decodePath(source);
  const name = await functionAt(file, text, new Lines(text, "js").offsetOf(line - 1, column));
  const written = text.split(LINE_BREAKS.js)[line - 1] ?? "";
  return { function: name, file, line, column: column + 1, source: written, isSure, map: how };
}
