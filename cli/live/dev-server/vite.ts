// Vite's dev server, and which of its modules take the place of a page's deployed files.
import { withoutQuery } from "../../../common/urls.ts";
import { readTags } from "../../pages/tags.ts";
import { Inputs, Watcher } from "../../support/watch.ts";
import { touchesPage } from "../access.ts";
import { isHashed } from "../build/chunks.ts";
import { type Deployed, Judge } from "../build/deployed.ts";
import { ALIKE, hasIn, shareOf } from "../build/likeness.ts";
import type { DeployedPage, Plan, Refusal, SourceListener } from "../build/plan.ts";
import { type Client, isScript, type SocketAddress } from "./client.ts";
import { type Server, uncompiled } from "./server.ts";
import { namedEntries, pathsOf, sourceEntries } from "./vite-entries.ts";
import { type Module, ModuleError, Modules, pathOf } from "./vite-modules.ts";
import { type Entry, VitePlan } from "./vite-plan.ts";

/** What a deployed file has been found to be: the scripts of one of the server's HTML pages, or one file. */
type Origin = { page: string } | { file: string };

const reactPreamble = (base: string): string => `import refresh from ${JSON.stringify(`${base}@react-refresh`)};
refresh.injectIntoGlobalHook(window);
Object.assign(window, { $RefreshReg$() {}, $RefreshSig$: () => (type) => type, __vite_plugin_react_preamble_installed__: true });
`;

export async function findVite(client: Client, path: string, listener: SourceListener): Promise<Server | undefined> {
  for (const base of new Set([path.replace(/\/?$/, "/"), "/"])) {
    const reply = await client.get(`${base}@vite/client`);
    if (!isScript(reply)) continue;
    const hasReact = isScript(await client.get(`${base}@react-refresh`));
    return new ViteServer(client, base, socketOf(String(reply.body), base, client), hasReact, listener);
  }
  return undefined;
}

/** Vite writes its settings into its client. A port that differs is a server of its own, or a proxy before this one. */
function socketOf(code: string, base: string, { url }: Client): SocketAddress {
  const token = /const wsToken = "([^"]*)"/.exec(code)?.[1] ?? "";
  const [, port, path] = /const directSocketHost = "[^"/]*:(\d+)(\/[^"]*)"/.exec(code) ?? [];
  const isApart = port !== url.port && code.includes(`const hmrPort = ${port};`);
  return { path: `${path ?? base}?token=${token}`, port: isApart ? port : undefined, protocol: "vite-hmr" };
}

class ViteServer implements Server {
  readonly client: Client;
  readonly base: string;
  readonly socket: SocketAddress;
  readonly modules: Modules;
  #preamble: string[];
  #listener: SourceListener;
  #judge = new Judge();
  /** By deployed URL. A file keeps its origin however far the code is edited. A stylesheet may have none: see `#sheetFor`. */
  #origins = new Map<string, Origin | undefined>();
  /** The module for which some page runs the deployed build. */
  #broken: ModuleError | undefined;
  #watcher = new Watcher(() => void this.#retry());

  constructor(client: Client, base: string, socket: SocketAddress, hasReact: boolean, listener: SourceListener) {
    this.client = client;
    this.base = base;
    this.socket = socket;
    this.modules = new Modules(client, base);
    this.#preamble = hasReact ? [this.modules.write(reactPreamble(base))] : [];
    this.#listener = listener;
  }

  async planFor(page: DeployedPage): Promise<Plan | Refusal | undefined> {
    try {
      const [entries, sheets] = [new Map<string, Entry>(), new Map<string, string | undefined>()];
      for (const file of page.files.filter(({ kind }) => kind === "js")) {
        const entry = await this.entryFor(file, page);
        if (entry) entries.set(file.url, entry);
      }
      const styles = [...entries.values()].flatMap(({ modules }) =>
        [...modules.values()].filter(({ isStyle }) => isStyle),
      );
      const folders = [...entries.keys()].map((url) => new URL(".", url).href);
      for (const file of page.files.filter(({ kind }) => kind === "css")) {
        const isBeside = folders.includes(new URL(".", file.url).href);
        const found = (isBeside || isHashed(file.url)) && (await this.#sheetFor(file, styles));
        if (found) sheets.set(file.url, found.path);
      }
      return entries.size + sheets.size > 0 ? new VitePlan(this, page, entries, sheets) : undefined;
    } catch (error) {
      if (!(error instanceof ModuleError)) throw error;
      this.#await(error);
      return uncompiled(error.message);
    }
  }

  onMessage({ type, updates }: Record<string, unknown>): void {
    if (type === "update" && [updates].flat().some((one) => Object(one).type === "css-update"))
      this.#listener.onRestyled();
    if (type !== "error") void this.#retry();
  }

  close(): void {
    void this.#watcher.close();
  }

  /** From the server's HTML page, or else from the checkout. Throws if a module that may be needed does not compile. */
  async entryFor(file: Deployed, page: DeployedPage): Promise<Entry | undefined> {
    if (!file.isModule) return undefined;
    const known = this.#origins.get(file.url);
    const entry = known && (await this.#entryAt(known, page));
    if (entry) return entry;
    const path = new URL(page.url).pathname;
    const pages = new Set([path.startsWith(this.base) ? path : this.base + path.slice(1), this.base]);
    const inFiles = async (files: string[]): Promise<Origin[]> =>
      (await Promise.all(files.map((one) => this.#pathOf(one, "js")))).flatMap((one) => (one ? { file: one } : []));
    const ways = [
      async (): Promise<Origin[]> => [...pages].map((one) => ({ page: one })),
      () => inFiles(namedEntries(file)),
      async () => (isHashed(file.url) ? inFiles(await sourceEntries(file)) : []),
    ];
    for (const way of ways) {
      const fitting: (Entry & { origin: Origin })[] = [];
      for (const origin of await way()) {
        const found = await this.#entryAt(origin, page);
        const misses = found && (await this.#missesOf(file, found, "file" in origin));
        if (found && misses !== undefined) fitting.push({ ...found, misses, origin });
      }
      const [best] = fitting.sort((a, b) => a.misses - b.misses);
      if (best) this.#origins.set(file.url, best.origin);
      if (best) return best;
    }
    return undefined;
  }

  /** Undefined if the deployed file is not these modules' build. A library that they import is not. */
  async #missesOf(file: Deployed, { modules }: Entry, isUndeclared: boolean): Promise<number | undefined> {
    const all = [...modules].flatMap(([path, module]) =>
      /@vite\/client|\/vite\/dist\/|@react-refresh|@rejuice/.test(path) ? [] : module,
    );
    const wordsOf = (isOwn: boolean): Set<number>[] =>
      all.filter((one) => one.isOwn === isOwn).map(({ words }) => words);
    const [isOwn, isPackaged] = [hasIn(wordsOf(true)), hasIn(wordsOf(false))];
    if (!file.allTerms.some((term) => isOwn(term) && !isPackaged(term))) return undefined;
    // The page's scripts can say what they like of the deployed files, so a server's code must never fit.
    if (isUndeclared && !all.some(({ text }) => touchesPage(text))) return undefined;
    const { isAlike, misses } = await this.#judge.fitOf(file, (term) => isOwn(term) || isPackaged(term));
    return isAlike ? misses : undefined;
  }

  async #entryAt(origin: Origin, page: DeployedPage): Promise<Entry | undefined> {
    const own = "file" in origin ? [...this.#preamble, origin.file] : await this.#scriptsOf(origin.page, page);
    const paths = [...new Set([`${this.base}@vite/client`, ...own])];
    try {
      return own.length > 0 ? { paths, modules: await this.modules.crawl(paths), misses: 0 } : undefined;
    } catch (error) {
      // An entry that has been renamed is looked for anew.
      if (error instanceof ModuleError && paths.includes(error.path) && error.status < 500) return undefined;
      throw error;
    }
  }

  /** The modules of an HTML page, and its stylesheets as modules. What a build copies, the deployed page has too. */
  async #scriptsOf(path: string, { files }: DeployedPage): Promise<string[]> {
    const { status, body } = await this.client.get(path, { accept: "text/html" });
    const { tags, resolve } = readTags(status === 200 ? String(body) : "", this.client.url.origin + path);
    const paths = tags.map(async ({ name, attributes, text }): Promise<string[]> => {
      const isModule = name === "script" && attributes.get("type") === "module";
      if (isModule && !attributes.has("src")) return [this.modules.write(text)];
      const url = resolve(attributes.get(isModule ? "src" : "href"));
      const own = url?.origin === this.client.url.origin && pathOf(url.pathname + url.search);
      if (!own || !(isModule || attributes.get("rel") === "stylesheet")) return [];
      const isCopied = files.some((file) => new URL(file.url).pathname === withoutQuery(own));
      return !isCopied && (isModule || isScript(await this.client.get(own))) ? [own] : [];
    });
    return (await Promise.all(paths)).flat();
  }

  /** Its entry's path, or none if the modules bring its styles themselves. Undefined if it is not this project's. */
  async #sheetFor(file: Deployed, styles: Module[]): Promise<{ path?: string } | undefined> {
    const known = this.#origins.get(file.url);
    if (known && "file" in known) return { path: known.file };
    if (this.#origins.has(file.url) && styles.length > 0) return {};
    const shareIn = (some: Module[]): number =>
      some.length > 0 ? shareOf(file.terms, hasIn(some.map(({ words }) => words))) : 0;
    const rated: { path?: string; share: number }[] = [{ share: shareIn(styles) }];
    for (const one of namedEntries(file)) {
      const path = await this.#pathOf(one, "css");
      if (path) rated.push({ path, share: shareIn([await this.modules.sheet(path)]) });
    }
    const best = rated.sort((a, b) => b.share - a.share).find(({ share }) => share >= ALIKE);
    if (best) this.#origins.set(file.url, best.path ? { file: best.path } : undefined);
    return best;
  }

  /** A file that does not compile is there too. */
  async #pathOf(file: string, kind: "js" | "css"): Promise<string | undefined> {
    for (const path of pathsOf(file)) {
      const { status, headers } = await this.client.get(this.base + path, {
        accept: kind === "js" ? "text/javascript" : "text/css",
      });
      if (status === 500 || (status === 200 && !headers["content-type"]?.includes("html"))) return this.base + path;
    }
    return undefined;
  }

  /** Vite sends no update for a module that has never compiled, so its file is watched too. */
  #await(error: ModuleError | undefined): void {
    const inputs = new Inputs();
    if (error?.file) inputs.add(error.file);
    this.#broken = error;
    this.#watcher.follow(inputs);
  }

  async #retry(): Promise<void> {
    const broken = this.#broken;
    if (!broken) return;
    this.#await(undefined);
    const reply = await this.client.get(broken.path).catch(() => undefined);
    if (reply?.status === 500) this.#await(new ModuleError(broken.path, reply));
    else this.#listener.onRebuilt();
  }
}
