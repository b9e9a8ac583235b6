import type { LoadedAsset } from "../../core/protocol.ts";
import { quietly } from "./quietly.ts";

/** Loads come in bursts, and one message serves a whole burst. */
const BURST = 100;

/**
 * Calls back whenever the page may have loaded a script or stylesheet, with those that are new. The worker
 * cannot know of them all, since the memory cache answers without asking it.
 */
export function watchLoads(onLoads: (loaded: LoadedAsset[]) => Promise<void>): void {
  const known = new Set<string>();
  const scripts: string[] = [];
  let isDue = false;

  function report(): Promise<void> {
    isDue = false;
    const sheets = [...document.styleSheets].flatMap(({ href }) => href ?? []);
    const loaded = [
      ...scripts.splice(0).map((url): LoadedAsset => ({ url, kind: "js" })),
      ...sheets.map((url): LoadedAsset => ({ url, kind: "css" })),
    ].filter(({ url }) => !known.has(url));
    for (const { url } of loaded) known.add(url);
    return onLoads(loaded);
  }

  function schedule(): void {
    if (!isDue) setTimeout(quietly(report), BURST);
    isDue = true;
  }

  function readEntries(list: PerformanceObserverEntryList): void {
    for (const { name, initiatorType } of list.getEntries() as PerformanceResourceTiming[]) {
      if (initiatorType === "script") scripts.push(name);
      // A web worker's script is "other", and a loader may fetch a bundle's text.
      if (/^(script|link|css|other|xmlhttprequest)$/.test(initiatorType)) schedule();
    }
  }

  new PerformanceObserver(quietly(readEntries)).observe({ type: "resource", buffered: true });
  addEventListener("load", schedule);
}
