// The dev server of webpack or Rspack. It lists its build, which then is paired and served as a folder's is.
import { findMapComment, fromDataUrl, parseMap, type SourceMap } from "../../../common/source-maps.ts";
import { assetKind, parseUrl } from "../../../common/urls.ts";
import type { BuildQuestion, BuildVerdict } from "../../../sw/core/protocol.ts";
import { isMedia } from "../access.ts";
import { ChunkPlan, Planner } from "../build/chunk-plan.ts";
import { type Build, byPath, type Chunk, chunkOf, fileName } from "../build/chunks.ts";
import type { Deployed, Judge } from "../build/deployed.ts";
import type { DeployedPage, Needs, Plan, Refusal, Socket, SourceListener } from "../build/plan.ts";
import { chunkIds } from "../build/webpack.ts";
import type { Client, SocketAddress } from "./client.ts";
import { type Server, uncompiled, withRelayedSocket } from "./server.ts";

const LISTINGS = ["/webpack-dev-server", "/rspack-dev-server"];
const HOT_UPDATE = /\.hot-update\.(m?js|json)$/;

export async function findWebpack(client: Client, judge: Judge, listener: SourceListener): Promise<Server | undefined> {
  for (const listing of LISTINGS) {
    if (!String((await client.get(listing)).body).includes("Assets Report")) continue;
    const server = new WebpackServer(client, listing, judge, listener);
    await server.latest();
    return server;
  }
  return undefined;
}

class WebpackServer implements Server {
  readonly client: Client;
  socket: SocketAddress = { path: "/ws" };
  /** The path under which the server has its build. */
  publicPath = "/";
  #listing: string;
  #judge: Judge;
  #listener: SourceListener;
  /** Undefined once the server has compiled again. */
  #latest: Promise<Planner> | undefined;
  #chunks: Chunk[] = [];
  #hash: unknown;
  #error: string | undefined;
  /** Some page runs the deployed build for that error. */
  #isWanted = false;
  #swapsStyles = false;

  constructor(client: Client, listing: string, judge: Judge, listener: SourceListener) {
    this.client = client;
    this.#listing = listing;
    this.#judge = judge;
    this.#listener = listener;
  }

  async planFor(page: DeployedPage): Promise<Plan | Refusal | undefined> {
    const plan = await (await this.latest()).planFor(page);
    if (plan instanceof ChunkPlan) return new HotPlan(this, plan);
    this.#isWanted ||= this.#error !== undefined;
    return this.#error === undefined ? plan : uncompiled(this.#error);
  }

  onMessage({ type, data }: Record<string, unknown>): void {
    if (type === "invalid" || (type === "hash" && this.#hash !== undefined && data !== this.#hash))
      this.#latest = undefined;
    if (type === "hash") this.#hash = data;
    if (type === "errors") {
      const { moduleName = "", loc = "", message = "" } = Object(Object(data)[0]);
      this.#error = `${moduleName} ${loc}`.trim() || String(message).trim().split("\n")[0];
    }
    if (type !== "ok" && type !== "warnings") return;
    if (this.#isWanted) this.#listener.onRebuilt();
    else if (this.#swapsStyles && !this.#latest) this.#listener.onRestyled();
    [this.#error, this.#isWanted] = [undefined, false];
  }

  /** The server holds its listing back while it compiles. */
  latest(): Promise<Planner> {
    this.#latest ??= this.#read().then((build) => new Planner(build, this.#judge));
    this.#latest.catch(() => (this.#latest = undefined));
    return this.#latest;
  }

  async #read(): Promise<Build> {
    const { client } = this;
    const links = [...String((await client.get(this.#listing)).body).matchAll(/<a href="([^"]*)"[^>]*>([^<]*)<\/a>/g)];
    const files = new Map(
      links.flatMap(([, href = "", name = ""]): [string, string][] => {
        const [path, url] = [name.replace(/\?.*/s, ""), parseUrl(href, client.url.origin)];
        return url && !/(^|\/)\.|\.hot-update\./.test(path) ? [[path, url.pathname]] : [];
      }),
    );
    const [[name = "", href = "/"] = []] = files;
    this.publicPath = href.slice(0, href.length - encodeURI(name).length);
    const reading = [...files].filter(
      ([path]) => assetKind(path) || /\.html$|(manifest|entrypoints|stats|assets)[^/]*\.json$/.test(path),
    );
    const texts = new Map(await Promise.all(reading.map(async ([path, at]) => [path, await this.textAt(at)] as const)));
    const earlier = byPath(this.#chunks);
    this.#chunks = [...texts].flatMap(([path, text]) => {
      const kind = assetKind(path);
      return kind && text !== undefined ? chunkOf(path, kind, text, earlier) : [];
    });
    this.#note(this.#chunks);
    return {
      paths: [...files.keys()],
      chunks: this.#chunks,
      read: (path) => texts.get(path) ?? "",
      mapOf: (chunk) => this.#mapOf(chunk, files.get(chunk.path) ?? "/").catch(() => undefined),
      fileAt: (path) => client.file(files.get(path) ?? "/"),
    };
  }

  async textAt(path: string): Promise<string | undefined> {
    const { status, headers, body } = await this.client.get(path);
    if (status !== 200 || (assetKind(path) && headers["content-type"]?.includes("html"))) return undefined;
    return withRelayedSocket(this.client.withoutOrigin(String(body)), "this.client = ", this.client.url.origin);
  }

  /** The client is part of the build, with its settings in a query. */
  #note(chunks: Chunk[]): void {
    const [query] = chunks.flatMap(({ text }) => /\?protocol=wss?%3A&[^"'\\\s]*/.exec(text)?.[0] ?? []);
    this.socket = { path: new URLSearchParams(query).get("pathname") ?? "/ws" };
    // The plugin that extracts stylesheets loads them anew by itself.
    const hasOwnSwap = chunks.some(({ text }) => /hotModuleReplacement\.js|cssExtractHmr/.test(text));
    this.#swapsStyles = !hasOwnSwap && chunks.some(({ kind }) => kind === "css");
  }

  async #mapOf({ text }: Chunk, path: string): Promise<SourceMap | undefined> {
    const link = findMapComment(text)?.url;
    if (!link) return undefined;
    const json =
      fromDataUrl(link) ?? (await this.client.get(new URL(link, this.client.url.origin + path).pathname)).body;
    return parseMap(String(json));
  }
}

/** Under hot reload a page keeps up with the server, so whatever it loads later is of the latest build. */
class HotPlan implements Plan {
  readonly replaced: string[];
  readonly misses: number;
  #server: WebpackServer;
  #plan: ChunkPlan;

  constructor(server: WebpackServer, plan: ChunkPlan) {
    this.replaced = plan.replaced;
    this.misses = plan.misses;
    this.#server = server;
    this.#plan = plan;
  }

  get needs(): Needs {
    return this.#plan.needs;
  }

  get served(): Plan["served"] {
    const { bases, paths } = this.#plan.served;
    return { bases, paths: [...paths, "/main.hot-update.json"] };
  }

  async answer(question: BuildQuestion): Promise<BuildVerdict | undefined> {
    const update = this.#updateAt(question.url);
    if (!update) return (await this.#latest()).answer(question);
    const text = await this.#server.textAt(update).catch(() => undefined);
    // The update names an image, which may be new.
    if (text && /\.p \+ \\?"/.test(text)) await this.#latest();
    return text === undefined ? undefined : { text };
  }

  async adopt(file: Deployed): Promise<BuildVerdict | undefined> {
    return (await this.#latest()).adopt(file);
  }

  assetAt(url: URL): ReturnType<Plan["assetAt"]> {
    const update = this.#updateAt(url.href);
    return update?.endsWith(".json") ? this.#server.client.file(update) : this.#plan.assetAt(url);
  }

  withholds(url: string): boolean {
    return !isMedia(url) && this.#plan.withholds(url);
  }

  /** The client sends nothing. */
  connect(onMessage: (data: string) => void): Socket {
    const socket = this.#server.client.socket(this.#server.socket, onMessage);
    return { send: () => {}, close: socket.close };
  }

  /** The server's path for an update's list, or for the update of a chunk that this page may run. */
  #updateAt(url: string): string | undefined {
    if (!HOT_UPDATE.test(fileName(url))) return undefined;
    const { references } = this.#plan;
    const [path] = references.pathsAt(url).sort((a, b) => a.length - b.length);
    const isOwn = (id: string): boolean => fileName(url).startsWith(`${id}.`);
    const mayGet = fileName(url).endsWith(".json") || references.chunks.some(({ text }) => chunkIds(text).some(isOwn));
    return path && mayGet && !/(^|[/\\])\./.test(path) ? this.#server.publicPath + encodeURI(path) : undefined;
  }

  /** While the server is down, the page goes on with the last build. */
  async #latest(): Promise<ChunkPlan> {
    const planner = await this.#server.latest().catch(() => undefined);
    const plan = await planner?.planFor(this.#plan.page);
    if (plan instanceof ChunkPlan) this.#plan = plan;
    return this.#plan;
  }
}
