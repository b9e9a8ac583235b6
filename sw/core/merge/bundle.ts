import type { AssetKind } from "../../../common/urls.ts";
import { type LoadMap, type LoadText, mapsBy } from "./joiner.ts";
import { mergeScripts } from "./scripts.ts";
import { mergeStyles } from "./styles.ts";

export const MEDIA_TYPES: Record<AssetKind, string> = { js: "text/javascript", css: "text/css" };

/**
 * A bundle's unminified sources as one answer. Rejects if a source cannot be loaded.
 * `ignored` are the sources that a debugger should step over.
 */
export async function mergeBundle(
  kind: AssetKind,
  urls: string[],
  load: LoadText,
  ignored: string[] = [],
  loadMap: LoadMap = mapsBy(load),
): Promise<string> {
  if (kind === "css") return mergeStyles(urls, load, ignored, loadMap);
  const sources = urls.map(async (url) => {
    const source = { url, text: await load(url) };
    return { ...source, map: await loadMap(source) };
  });
  return mergeScripts(await Promise.all(sources), ignored);
}
