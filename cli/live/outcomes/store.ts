import { setTimeout as delay } from "node:timers/promises";
import {
  type Asset,
  carryOver,
  isHashedName,
  latestSheet,
  leftFor,
  type Outcome,
  rememberSheets,
} from "../../../analysis/index.ts";
import { textOf } from "../../../common/node/text.ts";
import { isCompiledSheet, parseUrl, withoutQuery } from "../../../common/urls.ts";
import { fingerprint } from "../../support/fingerprint.ts";
import { rememberUrls } from "../../support/references.ts";
import type { Background } from "./background.ts";

/** One of the server's texts, and what is made of it. */
export interface Stored {
  asset: Asset & { id: string };
  text: string;
  /** It seems to hold none of the project's own code, and so is done last. */
  isLibrary?: boolean;
  /** An analysis is under way. */
  isPending: boolean;
  /** The latest outcome, once there is one, and a name for its map. */
  outcome?: Outcome;
  mapId?: string;
  /** Settles with the analysis that is under way. */
  ready: Promise<Outcome>;
  /** The id of the text that the thread has seen, if this one took its outcome over. */
  origin: string;
}

/** How long sources that are ready to run wait for the map of the code around them, in milliseconds. */
const MAP_WAIT = 400;
/** A look at the disk that takes longer than this is not waited for. */
const QUICK_LOOK = 150;
/** Of one application's 43 chunks of libraries alone, 42 had less than this share of the project's words. */
const OWN_SHARE = 0.005;
/** In bytes. A shorter bundle has too few words to tell, and takes no time. */
const SHORT = 5000;
// A site may put the time in a URL.
const MOST_STORED = 2000;

/** The outcomes of the server's bundles by their digests, whether discovery met them or an ini declares them in part. */
export class Store {
  onChange: (stored: Stored) => void = () => {};
  readonly background: Background;
  #stored = new Map<string, Stored>();
  #look = { done: Promise.resolve(), ended: 0, took: 0 };

  constructor(background: Background) {
    this.background = background;
  }

  /** Undefined if there is no content, and none with this digest is known. */
  get({ content, ...named }: Omit<Asset, "content"> & { content?: Uint8Array }, digest: string): Stored | undefined {
    const { url, kind, sources, ownMap } = named;
    const id = JSON.stringify([digest, withoutQuery(url), kind, sources]);
    if (this.#stored.has(id) || !content) return this.#stored.get(id);
    const isAlike = ({ asset }: Stored): boolean =>
      withoutQuery(asset.url) === withoutQuery(url) && `${asset.sources}` === `${sources}`;
    const alike = [...this.#stored.values()].filter(isAlike);
    const earlier = alike.find(({ asset }) => asset.url === url);
    const stored = {
      asset: { url, kind, sources, ownMap, content, id },
      text: textOf(content),
      origin: id,
    } as Stored;
    this.#stored.set(id, stored);
    const [oldest = ""] = this.#stored.size > MOST_STORED ? this.#stored.keys() : [];
    this.#stored.delete(earlier?.asset.id ?? oldest);
    this.#analyse(stored, earlier ?? alike.at(-1));
    return stored;
  }

  /** Resolves once what has changed on disk is being analysed, unless looking takes long or has to queue. */
  async refreshed(): Promise<void> {
    const isBusy = [...this.#stored.values()].some(({ isPending }) => isPending);
    const looking = this.refresh(Math.max(300, this.#look.took * 5));
    if (this.#look.took < QUICK_LOOK && !isBusy) await looking;
  }

  /** For a timer. The larger the checkout, the more seldom it is looked at. */
  poll(): void {
    if (this.background.isIdle) this.refresh(Math.max(2000, this.#look.took * 30));
  }

  /** Analyses again what a new or changed file may explain, unless the last look is less than `pause` ago. */
  refresh(pause = 0): Promise<void> {
    const { ended, took, done } = this.#look;
    if (pause > 0 && performance.now() - ended < pause) return done;
    const looking = this.background
      .run("refresh")
      .catch(() => ({ took, outdated: [] as string[] }))
      .then(({ took, outdated }) => {
        this.#look = { ...this.#look, ended: performance.now(), took };
        for (const stored of this.#stored.values()) if (outdated.includes(stored.origin)) this.#analyse(stored);
      });
    this.#look = { took, done: looking, ended: Number.POSITIVE_INFINITY };
    return looking;
  }

  /** `like` is an earlier text, whose outcome holds if the server has changed only data in it, such as a token. */
  #analyse(stored: Stored, like?: Stored): void {
    const settle = (outcome: Outcome): Outcome => {
      if (stored.ready !== ready) return outcome;
      Object.assign(stored, { outcome, mapId: outcome.mapping && fingerprint(outcome.mapping.map), isPending: false });
      this.onChange(stored);
      return outcome;
    };
    const failed = (error: Error): Outcome => leftFor({ code: "failed bundle", detail: error.message });
    const ready: Promise<Outcome> = this.#outcomeOf(stored, like, settle).catch(failed).then(settle);
    Object.assign(stored, { ready, isPending: true });
  }

  async #outcomeOf(stored: Stored, like: Stored | undefined, onLateMap: (outcome: Outcome) => void): Promise<Outcome> {
    const { asset, text } = stored;
    const carried = like?.outcome && (await carryOver(like.outcome, like.text, text, asset.kind));
    stored.origin = carried ? like.origin : asset.id;
    if (carried) return carried;
    const compiled = asset.sources?.filter(isCompiledSheet).map((file) => latestSheet(file)) ?? [];
    const share = asset.sources ? 1 : await this.background.run("ownShareOf", { ...asset, ownMap: undefined });
    stored.isLibrary = share < OWN_SHARE && text.length > SHORT;
    // The project's own code comes first. A map takes long and changes nothing that runs, so it comes after switching.
    const rank = (stored.isLibrary ? 4 : 2) - share;
    const { outcome, named, sheets } = await this.background.run("analyse", { ...asset, sheets: compiled }, rank);
    rememberUrls(named);
    rememberSheets(sheets);
    if (asset.sources || outcome.status === "switched" || (outcome.status === "plain" && !mayBeBuilt(stored, outcome)))
      return outcome;
    const mapped = this.background.run("map", asset, rank + 1).then(forDevTools);
    if (outcome.status !== "in part") return mapped;
    // Without that map the sources still run.
    const first = await Promise.race([mapped.catch(() => outcome), delay(MAP_WAIT, outcome)]);
    if (first === outcome) mapped.then(onLateMap, () => {});
    return first;
  }
}

/** A file may be too small to look minified, or be built without a minifier. */
function mayBeBuilt({ asset, text }: Stored, { copies = [] }: Outcome): boolean {
  const isOneRuleLine = asset.kind === "css" && !text.trim().includes("\n");
  return copies.length === 0 && (isOneRuleLine || isHashedName(withoutQuery(asset.url)));
}

/**
 * DevTools lists the files under a name of their own, apart from what the page really loads. A site's usable map is
 * left alone.
 */
function forDevTools(outcome: Outcome): Outcome {
  const { mapping } = outcome;
  if (!mapping) return outcome;
  if (outcome.hasUsableMap && outcome.status === "mapped") return { ...outcome, status: "left" };
  const sources = mapping.map.sources.map((source) => parseUrl(source, "rejuice://checkout/")?.href ?? source);
  return { ...outcome, mapping: { ...mapping, map: { ...mapping.map, sources } } };
}
