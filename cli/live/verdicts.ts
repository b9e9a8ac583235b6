import { patch, shareOf, sourcesOf } from "../../analysis/index.ts";
import { chainMaps } from "../../common/node/map-files.ts";
import { displayPath } from "../../common/node/problems.ts";
import { mapComment, type SourceMap, toDataUrl } from "../../common/source-maps.ts";
import { decodePath, shortUrl } from "../../common/urls.ts";
import type { Verdict } from "../../sw/core/protocol.ts";
import { fingerprint } from "../support/fingerprint.ts";
import { wordsFor } from "../support/reasons.ts";
import { whyNotSwitched } from "./outcomes/found-bundles.ts";
import type { Stored } from "./outcomes/store.ts";
import type { LiveProject } from "./project.ts";
import type { Question } from "./questions.ts";
import type { Viewpoint } from "./reports.ts";
import { ownMapOf, readSource } from "./source-text.ts";

/** A source as it is now, at the URL from which its page can load it. */
interface CurrentSource {
  file: string;
  href: string;
  text: string;
  /** Its own map. */
  map?: SourceMap;
}

/** Tells the worker what to make of the server's files. Discovery judges those that the ini does not declare. */
export class Verdicts {
  #project: LiveProject;

  constructor(project: LiveProject) {
    this.#project = project;
  }

  async on(question: Question, viewpoint: Viewpoint): Promise<Verdict> {
    const { url, kind, digest, has } = question;
    const { listener } = this.#project;
    const known = viewpoint.site().bundleAt(new URL(url), kind);
    const found = known?.isInPart && !known.isFound ? undefined : await listener?.onQuestion?.(question, viewpoint);
    if (found && "status" in found) return found;

    const { composition } = this.#project.refresh();
    const site = viewpoint.site();
    const match = site.bundleAt(new URL(url), kind);
    const bundle = match?.isInPart && composition.bundles.find((one) => one.url === match.key);
    if (!bundle) return { status: "left", reason: found ? "one of its sources is gone" : undefined };
    const id = fingerprint([digest, match.urls, site.stampOf(match.paths), found?.mapId]);
    if (id === has) return { status: "same" };

    const sources = bundle.sources.map(({ file }, index): CurrentSource => {
      const { text } = readSource(file, this.#project);
      return { file, text, href: match.urls[index] ?? "", map: ownMapOf(file, text, this.#project) };
    });
    const stored =
      found ??
      (await this.#declared(
        question,
        bundle.sources.map(({ file }) => file),
      ));
    if (!stored) return digest ? { status: "unseen" } : { status: "left", reason: "it cannot be downloaded" };
    return { ...(await this.#patch(stored, sources, question)), id };
  }

  async #declared({ url, kind, content, digest }: Question, sources: string[]): Promise<Stored | undefined> {
    const { store } = this.#project;
    const stored = store.get({ url, kind, content, sources }, digest);
    // A file that had no place may have been mended since.
    if (stored && sourcesOf(await stored.ready).length < sources.length) await store.refresh().then(() => stored.ready);
    return stored;
  }

  /** The server's text with each source in its place. The terminal is told of those that stay as the bundle has them. */
  async #patch(stored: Stored, sources: CurrentSource[], { kind, url, pageUrl }: Question): Promise<Verdict> {
    const outcome = stored.outcome ?? (await stored.ready);
    const { segments, mapping } = outcome;
    const current = new Map(sources.map(({ file, href, text }) => [file, { url: href, text }]));
    const { text, map, switched, kept } = await patch(
      { text: stored.text, kind, url, segments, keptMap: mapping?.map },
      current,
    );
    const reasons = kept.flatMap(({ file, why }) => (current.has(file) ? wordsFor(why) : []));
    const lead = `In ${decodePath(shortUrl(url, pageUrl)).slice(0, 100)}, a source stays as the server has it`;
    this.#project.listener?.onProblems(
      reasons.map(({ cause, fix }) => ({ severity: "warning", cause: `${lead}: ${cause}.`, fix })),
    );
    const reason = whyNotSwitched(outcome);
    if (switched.length === 0) return { status: "left", reason: reasons[0]?.cause ?? reason };
    return {
      status: "in part",
      text: `${text}\n${mapComment(toDataUrl(withOwnMaps(map as SourceMap, sources)), kind)}`,
      sources: switched.map(displayPath),
      share: shareOf(segments, switched),
      reason,
      keptSources: reasons.map(({ cause }) => cause),
    };
  }
}

function withOwnMaps(map: SourceMap, sources: CurrentSource[]): SourceMap {
  const ownMaps = new Map(sources.map((source) => [source.href, source.map]));
  return [...ownMaps.values()].some(Boolean) ? chainMaps([map], (source) => ownMaps.get(source)) : map;
}
