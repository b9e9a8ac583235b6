import { randomUUID } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import type { Download } from "../../../analysis/analysis.ts";
import { moveSegments } from "../../../analysis/cut/move.ts";
import { rememberSheets } from "../../../analysis/languages/sheets.ts";
import type { MappedBundle, UnmappedBundle } from "../../../analysis/map/mapper.ts";
import { leftFor } from "../../../analysis/outcome/outcome.ts";
import { textOf } from "../../../common/node/text.ts";
import { parseUrl } from "../../../common/urls.ts";
import { rememberUrls } from "../references.ts";
import type { Background } from "./background.ts";
import type { Outcome } from "./outcome.ts";

/** A download, with what the worker says of it. */
export interface Served extends Download {
  digest: string;
  hasMap: boolean;
}

/** How long sources that are ready to run wait for the map of the code around them, in milliseconds. */
const MAP_WAIT = 400;

/** Identifies a download, and maps what cannot be switched. `onLater` gets the outcome again if its map is late. */
export async function judge(
  served: Served,
  background: Background,
  onLater: (outcome: Outcome) => void,
): Promise<Outcome> {
  const { digest, hasMap, ...download } = served;
  const [text, { url, kind, pageUrl }] = [textOf(download.content), download];
  try {
    const { sighting, named, sheets } = await background.run("identify", download);
    rememberUrls(named);
    rememberSheets(sheets);
    const outcome: Outcome = { sighting, text, digest, hasOwnMap: hasMap };
    const { status } = sighting.finding;
    if (status !== "in part" && (status !== "left" || hasMap)) return outcome;
    const mapped = background.run("map", sighting).then((mapping) => ({ ...outcome, mapping: forDevTools(mapping) }));
    if (status === "left") return await mapped;
    const first = await Promise.race([mapped, delay(MAP_WAIT, outcome)]);
    // Without that map the sources still run.
    if (first === outcome) mapped.then(onLater, () => {});
    return first;
  } catch (error) {
    const finding = leftFor(`rejuice failed on it: ${(error as Error).message}`, "Please report that, with the file.");
    return { sighting: { url, kind, pageUrl, finding, copies: [] }, text, digest };
  }
}

/** DevTools lists the files under a name of their own, apart from what the page really loads. */
function forDevTools(mapping: MappedBundle | UnmappedBundle): Outcome["mapping"] {
  if (!mapping.map) return mapping;
  const sources = mapping.map.sources.map((source) => parseUrl(source, "rejuice://checkout/")?.href ?? source);
  return { ...mapping, id: randomUUID(), map: { ...mapping.map, sources } };
}

/** The outcome of an earlier text, if the server has changed only the data between the sources, such as a token. */
export function carryOver(last: Outcome, { content, digest, url, kind, pageUrl }: Served): Outcome | undefined {
  const { finding } = last.sighting;
  const text = textOf(content);
  const segments = finding.status === "in part" && moveSegments(last.text, finding.segments, text, kind);
  if (!segments) return undefined;
  // A map counts columns.
  const mapping = text.length === last.text.length ? last.mapping : undefined;
  return { text, digest, mapping, sighting: { ...last.sighting, url, pageUrl, finding: { ...finding, segments } } };
}
