// The thread that identifies and maps bundles. That takes seconds of CPU time, in which no request would be answered.
import { parentPort, workerData } from "node:worker_threads";
import { Discovery, type Download, type Sighting } from "../../../analysis/analysis.ts";
import { withSassKept } from "../../../analysis/languages/sass-process.ts";
import { type CompiledSheet, compiledSheet } from "../../../analysis/languages/sheets.ts";
import type { BundleMapper, MappedBundle, UnmappedBundle } from "../../../analysis/map/mapper.ts";
import { isSwitched, sourcesOf } from "../../../analysis/outcome/outcome.ts";
import { ownerOf } from "../../../analysis/outcome/segment.ts";
import { textOf } from "../../../common/node/text.ts";
import { type AssetKind, assetKind, isCompiledSheet } from "../../../common/urls.ts";
import { type FileUrls, readUrls } from "../references.ts";
import { recallOrIdentify } from "./remembered.ts";

const discovery = new Discovery(workerData);
let mapper: BundleMapper | undefined;
/** What each URL was last identified by. */
const seen = new Map<string, { text: string; kind: AssetKind; sources: string[]; partials: string[] }>();

const jobs = {
  /** `named` and `sheets` are what the command needs of the sources. Tokenizing and compiling them would hold up requests too. */
  identify(download: Download): { sighting: Sighting; named: FileUrls[]; sheets: CompiledSheet[] } {
    const sighting = recallOrIdentify(discovery, download);
    const sources = isSwitched(sighting.finding) ? sourcesOf(sighting.finding) : [];
    const sheets = sources.filter(isCompiledSheet).map((file) => compiledSheet(file));
    const partials = sheets.flatMap(({ inputs }) => [...inputs.keys()]);
    seen.set(download.url, { text: textOf(download.content), kind: download.kind, sources, partials });
    return { sighting, named: sources.filter(assetKind).map(readUrls), sheets };
  },

  /** A map of all that is not switched. */
  async map({ url, kind, finding }: Sighting): Promise<MappedBundle | UnmappedBundle> {
    const { text = "", sources = [] } = seen.get(url) ?? {};
    const kept = finding.segments.filter((segment) => !sources.includes(ownerOf(segment) ?? ""));
    const { BundleMapper } = await import("../../../analysis/map/mapper.ts");
    mapper ??= new BundleMapper(discovery.checkout);
    const mapped = await mapper.map({ text, kind, name: url, ranges: sources.length > 0 ? kept : undefined });
    for (const file of mapped.map ? mapped.files : []) discovery.checkout.entryAt(file)?.content.keep();
    return mapped;
  },

  /** Looks at the disk again. Gives the time that took, and the URLs whose outcome may have changed. */
  refresh(): { took: number; urls: string[] } {
    const [{ checkout }, start] = [discovery, performance.now()];
    const { added, dropped } = discovery.refresh();
    const took = performance.now() - start;
    checkout.cache.save();
    const lost = [...dropped.flatMap(({ file }) => (checkout.entryAt(file) ? [] : file)), ...discovery.takeRefuted()];
    if (added.length + lost.length === 0) return { took, urls: [] };
    const urls = [...seen].flatMap(([url, { text, kind, sources, partials }]) => {
      // An edit of a source changes nothing that was found.
      const others = added.filter(
        ({ file, content }) => content.kind === kind && ![...sources, ...partials].includes(file),
      );
      const candidates = others.length > 0 ? checkout.candidatesFor(text, kind) : undefined;
      return others.some((entry) => candidates?.has(entry)) || lost.some((file) => sources.includes(file)) ? url : [];
    });
    return { took, urls };
  },

  close(): void {
    discovery.checkout.cache.save();
  },
};

export type Jobs = typeof jobs;
export type Reply = { result: unknown } | { error: string };

// The command sends one job at a time.
parentPort?.on("message", async ([name, argument]: [keyof Jobs, never]) => {
  const reply: Reply = await withSassKept<unknown>(() => jobs[name](argument)).then(
    (result) => ({ result }),
    (error: Error) => ({ error: error.message }),
  );
  parentPort?.postMessage(reply);
});
