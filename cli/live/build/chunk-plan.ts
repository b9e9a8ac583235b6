// How a page runs a build that consists of chunks.
import { posix } from "node:path";
import { mapComment, toDataUrl, withoutMapComment } from "../../../common/source-maps.ts";
import { type AssetKind, assetKind, encodePath, withoutQuery } from "../../../common/urls.ts";
import { mergeBundle } from "../../../sw/core/merge/bundle.ts";
import type { BuildQuestion, BuildVerdict } from "../../../sw/core/protocol.ts";
import { fingerprint } from "../../support/fingerprint.ts";
import { isMedia } from "../access.ts";
import { type Build, byPath, type Chunk, fileName, plainName } from "./chunks.ts";
import type { Deployed, Judge } from "./deployed.ts";
import { hasIn, shareOf } from "./likeness.ts";
import { Pairer, type Pairing } from "./pairing.ts";
import type { DeployedPage, Needs, Plan, Refusal } from "./plan.ts";
import { References } from "./references.ts";
import { globalRenamer } from "./sveltekit.ts";
import { styleLoading, usesEval } from "./webpack.ts";

const TO_MATCH = "Build with the deployed configuration, or have the build write a manifest or an HTML page.";

export type Planning = Promise<ChunkPlan | Refusal | undefined>;

/** The plans of one build. Pages that have the same files share one. */
export class Planner {
  readonly build: Build;
  #pairer: Pairer;
  #plans = new Map<string, Planning>();

  constructor(build: Build, judge: Judge) {
    this.build = build;
    this.#pairer = new Pairer(build, judge);
  }

  get plans(): Planning[] {
    return [...this.#plans.values()];
  }

  planFor(page: DeployedPage): Planning {
    const key = JSON.stringify([new URL(page.url).origin, page.isLate, page.files.map(({ url }) => url)]);
    const plan = this.#plans.get(key) ?? this.#plan(page);
    this.#plans.set(key, plan);
    return plan;
  }

  async #plan(page: DeployedPage): Planning {
    const pairing = await this.#pairer.pair(page);
    if (pairing?.whyNot) return { whyNot: `it is split otherwise: ${pairing.whyNot}`, fix: TO_MATCH };
    return pairing && new ChunkPlan(this.#pairer, pairing, page);
  }
}

export class ChunkPlan implements Plan {
  readonly page: DeployedPage;
  readonly replaced: string[];
  readonly misses: number;
  readonly needs: Needs;
  readonly references: References;
  /** The plan of a later build with the same scripts, whose stylesheets the page is to get. */
  restyled: ChunkPlan | undefined;
  #pairer: Pairer;
  #build: Build;
  #prefix: string;
  #byPath: Map<string, Chunk>;
  /** By the deployed URL less its query, which a loader may change to have a file loaded anew. */
  #paired: Map<string, Chunk[]>;
  #scripts = new Map<string, BuildVerdict>();
  #rename: (text: string) => string;

  constructor(pairer: Pairer, { prefix, chunks, misses }: Pairing, page: DeployedPage) {
    this.page = page;
    this.replaced = [...chunks.keys()];
    this.misses = misses;
    this.#pairer = pairer;
    this.#build = pairer.build;
    this.#prefix = prefix;
    this.#byPath = byPath(pairer.build.chunks);
    this.#paired = new Map([...chunks].map(([url, some]) => [withoutQuery(url), some]));
    this.#rename = globalRenamer(page.files.flatMap(({ texts }) => texts));
    // A build's public path may be the site's root, or be worked out from the URL at which its runtime runs.
    const above = [...chunks].flatMap(([url, some]) =>
      some.map(({ path }) => new URL(posix.relative(posix.dirname(path), ".") || ".", url)),
    );
    const places = [prefix, new URL("/", page.url).href, ...above.map(({ href }) => href.replace(/\/?$/, "/"))];
    this.references = new References(pairer.build, places, page.url);
    this.references.follow([...chunks.values()].flat());
    const texts = this.references.chunks.map(({ text }) => text);
    this.needs = { scripts: [], eval: texts.some(usesEval), inlineStyles: texts.map(styleLoading).find(Boolean) };
  }

  get served(): Plan["served"] {
    return {
      bases: [...this.references.places].map((place) => place.slice(0, -1)),
      paths: this.#build.paths.filter((path) => !assetKind(path)).map((path) => `/${path}`),
    };
  }

  /** A value that stays the same for as long as a rebuild changes the files of this kind in nothing but hashes. */
  digestOf(kind: AssetKind): string {
    const names = new Set(this.#build.chunks.flatMap(({ path }) => [fileName(path), ...fileName(path).split(/[.-]/)]));
    const isHash = (word: string): boolean => names.has(word) && /^[\da-f]{8,}$|\.(m?js|css)$/.test(word);
    const chunks = (kind === "js" ? this.references : this.#build).chunks.filter((chunk) => chunk.kind === kind);
    const texts = chunks.map(({ text }) =>
      withoutMapComment(text).replace(/[\w.~-]{6,}/g, (word) => (isHash(word) ? "" : word)),
    );
    return fingerprint([...new Set(texts)].sort());
  }

  async answer({ url, kind }: Pick<BuildQuestion, "url" | "kind">): Promise<BuildVerdict | undefined> {
    const paired = this.#paired.get(withoutQuery(url));
    const isTag = !this.page.isLate && this.page.files.some((file) => file.url === url);
    const own = paired || isTag ? undefined : this.#chunkAt(url);
    const isServed = own?.kind === kind && (kind === "css" || this.references.paths.has(own.path));
    const chunks = paired ?? (isServed ? [own] : undefined);
    if (!chunks) return undefined;
    if (kind === "css") {
      const plan = this.#latest;
      const sheets = plan === this ? chunks : chunks.map((chunk) => plan.#namesakeOf(chunk));
      return { text: await plan.#textFor(url, kind, sheets, !paired) };
    }
    const text = this.#scripts.get(url)?.text ?? (await this.#textFor(url, kind, chunks, !paired));
    if (!this.#scripts.has(url)) this.#scripts.set(url, { text, digest: fingerprint(text) });
    return this.#scripts.get(url);
  }

  async adopt(file: Deployed): Promise<BuildVerdict | undefined> {
    if (!file.url.startsWith(this.#prefix)) return undefined;
    const { chunk, isOwn } = await this.#pairer.pairOne(
      file,
      this.page.files.filter(({ url }) => this.replaced.includes(url)),
    );
    if (!chunk) return isOwn ? { [file.isHint ? "isUnused" : "isRefused"]: true } : undefined;
    this.#paired.set(withoutQuery(file.url), [chunk]);
    this.references.follow([chunk]);
    return this.answer(file);
  }

  assetAt({ href }: URL): ReturnType<Plan["assetAt"]> {
    const plan = this.#latest;
    const path = plan.#pathAt(href);
    return path && !assetKind(path) && plan.#mayGet(path) ? plan.#build.fileAt(path) : undefined;
  }

  withholds(url: string): boolean {
    const path = this.#pathAt(url);
    return path !== undefined && !this.#mayGet(path) && !/\.x?html?$/i.test(path);
  }

  get #latest(): ChunkPlan {
    return this.restyled ? this.restyled.#latest : this;
  }

  /** Pages always come from the site. */
  #mayGet(path: string): boolean {
    return (
      isMedia(path) || /\.css(\.map)?$/i.test(path) || (this.references.paths.has(path) && !/\.x?html?$/i.test(path))
    );
  }

  #pathAt(url: string): string | undefined {
    return this.references.pathsAt(url).find((path) => this.#build.paths.includes(path));
  }

  #chunkAt(url: string): Chunk | undefined {
    return this.#byPath.get(this.#pathAt(url) ?? "");
  }

  /** This build's version of an earlier build's stylesheet. */
  #namesakeOf(earlier: Chunk): Chunk {
    const place = ({ path }: Chunk): string => `${posix.dirname(path)}/${plainName(path)}`;
    const rank = (chunk: Chunk): number =>
      Number(place(chunk) === place(earlier)) +
      Number(shareOf(earlier.terms, hasIn([chunk.words])) >= 0.5) +
      Number(this.references.paths.has(chunk.path)) / 2;
    const [best] = this.#build.chunks.filter(({ kind }) => kind === "css").sort((a, b) => rank(b) - rank(a));
    return best && rank(best) >= 1 ? best : earlier;
  }

  /** Maps go inside the text, since DevTools would ask the site for a map's URL. */
  async #textFor(url: string, kind: AssetKind, chunks: Chunk[], isByOwnName: boolean): Promise<string> {
    const byUrl = new Map(chunks.map((chunk) => [this.#prefix + encodePath(chunk.path), chunk]));
    const [only] = chunks.length === 1 ? chunks : [];
    if (only && (isByOwnName || byUrl.has(url))) {
      const [text, map] = [this.#rename(only.text), await this.#build.mapOf(only)];
      return map ? `${withoutMapComment(text)}\n${mapComment(toDataUrl(map), kind)}` : text;
    }
    // Under another URL a module must be only a facade, since other chunks import it by its own.
    const chunkAt = (href: string): Chunk => {
      const chunk = byUrl.get(href) ?? this.#chunkAt(href);
      if (chunk?.kind !== kind) throw new Error(`${href} is no chunk`);
      return chunk;
    };
    const load = async (href: string): Promise<string> => this.#rename(chunkAt(href).text);
    return mergeBundle(kind, [...byUrl.keys()], load, [], (source) => this.#build.mapOf(chunkAt(source.url)));
  }
}
