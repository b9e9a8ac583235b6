// Leads the frames of a minified stack trace to the checkout's files.

import { basename } from "node:path";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { type Analysis, type Asset, functionAt, type Outcome } from "../../analysis/index.ts";
import type { Problem } from "../../common/node/problems.ts";
import { textOf } from "../../common/node/text.ts";
import { LINE_BREAKS, Lines } from "../../common/source-maps.ts";
import { assetKind, decodePath, withoutQuery } from "../../common/urls.ts";
import type { Downloader } from "../pages/downloader.ts";
import { whyUnmapped } from "../support/reasons.ts";
import { downloadBundle, isHttpUrl, readBundle } from "./bundles.ts";
import { type Frame, fitOf } from "./frames.ts";

export interface PlacedFrame {
  function?: string;
  /** From the checkout's root. */
  file: string;
  line: number;
  column: number;
  /** The line as it is written. */
  source: string;
  /** False if the frames are too few to show that they are of the bundle that was read. */
  isSure: boolean;
}

export type Traced = PlacedFrame | { reason: string };

type Refusal = Pick<Problem, "cause" | "fix">;

/** `byUrl` has each bundle's frames. The outcomes are those of the bundles that could be read. */
export async function trace(
  byUrl: Map<string, Frame[]>,
  analysis: Analysis,
  downloader: Downloader,
): Promise<{ traced: Map<Frame, Traced>; outcomes: Outcome[]; warnings: Problem[] }> {
  const bundles = new Map<string, Awaited<ReturnType<typeof bundleOf>>>();
  for (const [url, frames] of byUrl) bundles.set(url, await bundleOf(url, frames, analysis, downloader));
  // A later bundle may show the commit that an earlier one was built from too.
  const outcomes = new Map<Asset, Outcome>();
  for (const one of bundles.values()) if ("asset" in one) outcomes.set(one.asset, await analysis.map(one.asset));
  for (const asset of analysis.takeOutdated()) outcomes.set(asset, await analysis.map(asset));
  analysis.save();

  const [traced, warnings] = [new Map<Frame, Traced>(), [] as Problem[]];
  for (const [url, bundle] of bundles) {
    const outcome = "asset" in bundle ? outcomes.get(bundle.asset) : undefined;
    const map = outcome?.mapping && new TraceMap(outcome.mapping.map);
    const { cause, fix } = outcome ? whyUnmapped(outcome) : (bundle as Refusal);
    if (!map) warnings.push({ severity: "warning", cause: `${url}: ${cause}`, fix });
    for (const frame of byUrl.get(url) ?? [])
      traced.set(frame, map ? await place(frame, map, "isSure" in bundle && bundle.isSure) : { reason: cause });
  }
  return { traced, outcomes: [...outcomes.values()], warnings };
}

/** The site's bundle, or else a file of the URL's very name, if the frames can be of it. */
async function bundleOf(
  url: string,
  frames: Frame[],
  analysis: Analysis,
  downloader: Downloader,
): Promise<{ asset: Asset; isSure: boolean } | Refusal> {
  const served = isHttpUrl(url) ? await downloadBundle(url, downloader) : { failure: "It is not a URL." };
  const copies = analysis
    .filesNamed(decodePath(basename(withoutQuery(url))))
    .filter(assetKind)
    .map(readBundle);
  const assets = [...("failure" in served ? [] : [served]), ...copies];
  if ("failure" in served && assets.length === 0) {
    const fix =
      "If the trace is of an earlier deployment, put its bundle anywhere in this folder, under the same name.";
    return { cause: `${served.failure} No file here has its name.`, fix };
  }
  const fits = assets.map(({ content }) => {
    const text = textOf(content);
    const lines = new Lines(text, "js");
    return fitOf(
      text,
      frames.map(({ line, column }) => lines.offsetOf(line - 1, column - 1)),
    );
  });
  const asset = assets[fits.includes("sure") ? fits.indexOf("sure") : fits.indexOf("possible")];
  if (asset) return { asset, isSure: fits.includes("sure") };
  const fix = "Put the bundle of that deployment anywhere in this folder, under the same name.";
  return { cause: "The trace is of another deployment: its positions are not calls in this bundle.", fix };
}

async function place(frame: Frame, map: TraceMap, isSure: boolean): Promise<Traced> {
  const { source, line, column } = originalPositionFor(map, { line: frame.line, column: frame.column - 1 });
  if (source === null) return { reason: "Its code is not found in a source file of this folder." };
  const text = map.sourcesContent?.[map.resolvedSources.indexOf(source)] ?? "";
  const file = decodePath(source);
  const name = await functionAt(file, text, new Lines(text, "js").offsetOf(line - 1, column));
  return { function: name, file, line, column: column + 1, source: text.split(LINE_BREAKS.js)[line - 1] ?? "", isSure };
}
