import { type PageRecord, type PageReport, SWITCHED_OFF } from "./protocol.ts";

/** What a page really got so far. A tag whose files were never asked for, or never came, counts for nothing. */
export function reportOf(page: PageRecord): PageReport {
  const { id, url, mode, cameFromPost, buildNote } = page;
  return {
    id,
    url,
    mode,
    cameFromPost,
    switched: Object.keys(page.bundles).flatMap((key) => switchedAs(page, key) ?? []),
    mapped: Object.entries(page.mapped).map(([url, reason]) => ({
      url,
      reason,
      isExact: page.maps[url]?.isExact ?? false,
    })),
    built: page.built,
    buildNote,
    kept: Object.entries(page.kept).map(([key, reason]) => ({ key, reason, isChosen: reason === SWITCHED_OFF })),
    failures: Object.entries(page.failures).map(([url, reason]) => ({ url, reason })),
    notSwitched: Object.values(page.others),
  };
}

function switchedAs(page: PageRecord, key: string): PageReport["switched"][number] | undefined {
  const plan = page.bundles[key];
  // A bundle whose minified code ran is not switched, even if its sources ran too.
  if (page.kept[key] || !plan || plan.action === "kept") return undefined;
  const sources = page.split[key]?.filter((path) => page.answered[path]).length;
  const [inPart, doubt] = [page.inPart[key], page.doubts[key]];
  if (inPart) return { key, action: "in part", sources: inPart.sources.length, inPart, doubt };
  if (sources) return { key, action: "expanded", sources, doubt };
  return page.answered[key] ? { key, action: "merged", sources: plan.sources, doubt } : undefined;
}
