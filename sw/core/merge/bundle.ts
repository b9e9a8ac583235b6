import type { AssetKind } from "../../../common/urls.ts";
import { mergeScripts } from "./scripts.ts";
import { type LoadText, mergeStyles } from "./styles.ts";

export const MEDIA_TYPES: Record<AssetKind, string> = { js: "text/javascript", css: "text/css" };

/**
 * A bundle's unminified sources as one answer. Rejects if one of them cannot be loaded.
 * `ignored` are those of `urls` that a debugger should step over.
 */
export async function mergeBundle(
  kind: AssetKind,
  urls: string[],
  load: LoadText,
  ignored: string[] = [],
): Promise<string> {
  if (kind === "css") return mergeStyles(urls, load, ignored);
  return mergeScripts(await Promise.all(urls.map(async (url) => ({ url, text: await load(url) }))), ignored);
}
