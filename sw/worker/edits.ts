import { type PageRecord, SWITCHED_OFF } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { pages } from "./state/pages.ts";
import { settings } from "./state/settings.ts";

/** Whether a reload could show an edit of these scripts in a page, or in a frame that may be in it. */
export function mayShow(edited: string[], page: PageRecord, { manifest }: Site): boolean {
  const records = pages.oldestFirst.filter((one) => one === page || (one.isFrame && one.loadedAt >= page.loadedAt));
  const isUsed = (key: string): boolean =>
    records.some(({ bundles, kept }) =>
      kept[key] === SWITCHED_OFF ? !settings.current.disabled.includes(key) : key in bundles || key in kept,
    );
  return edited.some((path) => {
    const holders = Object.keys(manifest.bundles).filter((key) => manifest.bundles[key]?.sources.includes(path));
    // A dev include is in no bundle, and a page may load a source by its own URL.
    return holders.length === 0 || holders.some(isUsed) || records.some(({ answered }) => answered[path]);
  });
}
