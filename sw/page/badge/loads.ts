import { CACHEABLE_MARK, type LoadedAsset, type Loads } from "../../core/protocol.ts";
import { quietly } from "./quietly.ts";

/** Loads come in bursts, and one message serves a whole burst. */
const BURST = 100;
/** How many of the loads before this script a browser keeps. */
const TIMING_BUFFER = 250;

/**
 * Calls back now, and whenever the page may have loaded a script or stylesheet, with the loads that are new.
 * The worker cannot know of every load, since the memory cache answers without asking the worker.
 */
export function watchLoads(onLoads: (loads: Loads) => Promise<void>): Promise<void> {
  const known = new Set<string>();
  const scripts: LoadedAsset[] = [];
  const mayHaveMissed = performance.getEntriesByType("resource").length >= TIMING_BUFFER;
  let isDue = false;

  function report(): Promise<void> {
    isDue = false;
    read(observer.takeRecords());
    const sheets = [...document.styleSheets].flatMap(({ href }) => (href ? [{ url: href, kind: "css" as const }] : []));
    const loaded = [...scripts.splice(0), ...sheets].filter(({ url }) => !known.has(url));
    for (const { url } of loaded) known.add(url);
    return onLoads({ loaded, ran: mayHaveMissed && document.readyState === "complete" ? scriptsThatRan() : [] });
  }

  function scriptsThatRan(): string[] {
    return [...document.scripts].flatMap(({ src, noModule }) => (src && !noModule && !known.has(src) ? src : []));
  }

  function schedule(): void {
    if (!isDue) setTimeout(quietly(report), BURST);
    isDue = true;
  }

  /** Whether one of the entries may be a script or stylesheet. */
  function read(entries: PerformanceEntryList): boolean {
    const resources = entries as PerformanceResourceTiming[];
    for (const { name: url, initiatorType, serverTiming } of resources) {
      const isFromWorker = serverTiming?.some(({ name }) => name === CACHEABLE_MARK);
      // A script that a hint has preloaded has the hint's entry alone.
      if (initiatorType === "script" || isFromWorker) scripts.push({ url, kind: "js", isFromWorker });
    }
    // A web worker's script is "other", and a loader may fetch a bundle's text.
    return resources.some(({ initiatorType }) => /^(script|link|css|other|xmlhttprequest)$/.test(initiatorType));
  }

  const observer = new PerformanceObserver(quietly((list) => read(list.getEntries()) && schedule()));
  observer.observe({ type: "resource", buffered: true });
  addEventListener("load", schedule);
  return report();
}
