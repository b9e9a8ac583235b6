// How a page runs the modules of Vite's dev server. It gets only what its entries import, and their updates.
import { withoutQuery } from "../../../common/urls.ts";
import { facade, readModuleSyntax } from "../../../sw/core/merge/modules.ts";
import type { Batch, BuildQuestion, BuildVerdict } from "../../../sw/core/protocol.ts";
import { isHashed } from "../build/chunks.ts";
import type { Deployed } from "../build/deployed.ts";
import type { DeployedPage, Needs, Plan, Socket } from "../build/plan.ts";
import { type Client, parseMessage, type SocketAddress } from "./client.ts";
import { keyOf, type Module, type Modules, pathOf } from "./vite-modules.ts";

/** The modules that take a deployed script's place, in order, and all that they import at once. */
export interface Entry {
  paths: string[];
  modules: Map<string, Module>;
  misses: number;
}

interface Vite {
  client: Client;
  base: string;
  socket: SocketAddress;
  modules: Modules;
  entryFor(file: Deployed, page: DeployedPage): Promise<Entry | undefined>;
}

export class VitePlan implements Plan {
  readonly replaced: string[];
  readonly misses: number;
  #vite: Vite;
  #page: DeployedPage;
  #origin: string;
  /** By deployed URL. A stylesheet with no path is left empty, since modules bring its styles. */
  #entries: Map<string, Entry>;
  #sheets: Map<string, string | undefined>;
  /** The keys of the modules that the page may get, and the paths of its other files by their keys. */
  #allowed = new Set<string>();
  #assets = new Map<string, string>();
  /** The paths of the modules that the page has been sent. */
  #sent = new Set<string>();

  constructor(vite: Vite, page: DeployedPage, entries: Map<string, Entry>, sheets: Map<string, string | undefined>) {
    this.replaced = [...entries.keys(), ...sheets.keys()];
    this.misses = [...entries.values()].reduce((sum, { misses }) => sum + misses, 0);
    this.#vite = vite;
    this.#page = page;
    this.#origin = new URL(page.url).origin;
    this.#entries = entries;
    this.#sheets = sheets;
  }

  get needs(): Needs {
    const modules = [...this.#entries.values()].flatMap((entry) => [...entry.modules]);
    const hasStyles = modules.some(([, { isStyle }]) => isStyle);
    return {
      scripts: modules.map(([path]) => this.#origin + path),
      eval: false,
      inlineStyles: hasStyles ? "nonce" : undefined,
    };
  }

  get served(): Plan["served"] {
    return { bases: [this.#origin], paths: [...this.#assets.values()].map(withoutQuery) };
  }

  async answer({
    url,
    kind,
    held = [],
  }: Pick<BuildQuestion, "url" | "kind" | "held">): Promise<BuildVerdict | undefined> {
    const entry = this.#entries.get(url);
    if (entry) {
      const hasDefault = (path: string): boolean =>
        path === entry.paths.at(-1) && readModuleSyntax(entry.modules.get(path)?.text ?? "").hasDefaultExport;
      const text = facade(
        entry.paths.map((path) => ({ url: this.#origin + path, hasDefaultExport: hasDefault(path) })),
      );
      return { text, batch: this.#batchOf(entry.modules, held) };
    }
    const path = this.#pathAt(url);
    const asset = path && this.#assets.get(keyOf(path));
    const sheet = kind === "css" ? (this.#sheets.get(url) ?? asset) : undefined;
    if (!sheet && this.#sheets.has(url)) return { text: "/* The dev server's modules bring these styles. */\n" };
    const script = kind === "js" && path && this.#allowed.has(keyOf(path)) ? path : asset;
    try {
      if (sheet) return { text: await this.#sheetAt(sheet, url) };
      if (!script) return undefined;
      const modules = await this.#vite.modules.crawl([script], this.#sent);
      const batch = this.#batchOf(modules);
      delete batch.digests[this.#origin + script];
      return { text: modules.get(script)?.text, batch };
    } catch {
      // Vite tells the page's client why. The site may have another file at this URL.
      return sheet ? undefined : { isRefused: true };
    }
  }

  /** Turbo and its like bring the next page's entry into this one. */
  async adopt(file: Deployed): Promise<BuildVerdict | undefined> {
    const isBeside = this.replaced.some((url) => new URL(".", url).href === new URL(".", file.url).href);
    if (!isBeside || !isHashed(file.url)) return undefined;
    if (file.isHint) return { isUnused: true };
    const entry = file.kind === "js" && (await this.#vite.entryFor(file, this.#page).catch(() => undefined));
    if (entry) this.#entries.set(file.url, entry);
    return entry ? this.answer(file) : undefined;
  }

  assetAt({ href }: URL): ReturnType<Plan["assetAt"]> {
    const asset = this.#assets.get(keyOf(this.#pathAt(href) ?? ""));
    return asset ? this.#vite.client.file(asset) : undefined;
  }

  connect(onMessage: (data: string) => void): Socket {
    const socket = this.#vite.client.socket(this.#vite.socket, onMessage);
    const batchFor = async (data: string): Promise<Batch | undefined> => {
      const modules = await this.#vite.modules.crawl(this.#updatedBy(parseMessage(data)), this.#sent).catch(() => {});
      return modules ? this.#batchOf(modules) : undefined;
    };
    const send = (data: string): void => {
      // Other messages would have Vite, or a plugin of its, read files.
      const { type, event } = parseMessage(data);
      if (type === "custom" && event === "vite:invalidate") socket.send(data);
    };
    return { batchFor, send, close: socket.close };
  }

  /** The paths at which Vite's client will ask for the modules of an update. */
  #updatedBy({ type, updates }: Record<string, unknown>): string[] {
    const all = type === "update" && Array.isArray(updates) ? updates.map(Object) : [];
    return all.flatMap(({ type, acceptedPath, timestamp, explicitImportRequired }) => {
      const [name = "", query] = String(acceptedPath).split("?");
      const search = [explicitImportRequired && "import", `t=${timestamp}`, query].filter(Boolean).join("&");
      const path = pathOf(`${this.#vite.base}${name.slice(1)}?${search}`);
      return type === "js-update" && path && this.#allowed.has(keyOf(path)) ? path : [];
    });
  }

  #pathAt(url: string): string | undefined {
    return url.startsWith(`${this.#origin}/`) ? pathOf(url.slice(this.#origin.length)) : undefined;
  }

  async #sheetAt(path: string, url: string): Promise<string> {
    const sheet = await this.#vite.modules.sheet(path);
    this.#allow(sheet);
    // In a stylesheet of a CDN's, a path would lead there.
    return this.#pathAt(url) ? sheet.text : sheet.text.replace(/(url\(["']?)(?=\/[^/])/g, `$1${this.#origin}`);
  }

  #allow({ eager, lazy, assets }: Module): void {
    for (const path of [...eager, ...lazy]) this.#allowed.add(keyOf(path));
    for (const path of assets) this.#assets.set(keyOf(path), path);
  }

  #batchOf(modules: Map<string, Module>, held: string[] = []): Batch {
    const [batch, has]: [Batch, Set<string>] = [{ digests: {}, texts: {} }, new Set(held)];
    for (const [path, module] of modules) {
      this.#sent.add(path);
      this.#allowed.add(keyOf(path));
      this.#allow(module);
      batch.digests[this.#origin + path] = module.digest;
      if (!has.has(module.digest)) batch.texts[module.digest] = module.text;
    }
    return batch;
  }
}
