// The modules of Vite's dev server, and what each refers to.
import { parseUrl } from "../../../common/urls.ts";
import { fingerprint } from "../../support/fingerprint.ts";
import { isMedia } from "../access.ts";
import { importsIn } from "../build/imports.ts";
import { wordsOf } from "../build/likeness.ts";
import { type Client, isScript, parseMessage, type Reply } from "./client.ts";
import { withRelayedSocket } from "./server.ts";

/** An address in a string or in `url()`. Before it may stand what Vite writes for an asset that is imported or built. */
const ADDRESS = /(^export default |new URL\(\s*(?:\/\*[^*]*\*\/\s*)?)?(?:["'(])(\/[^\s"'()\\]+)/g;
/** Vite answers so while it bundles a package that it has only just found. */
const OUTDATED = 504;
const ATTEMPTS = 4;

/** All addresses here are paths with their queries. */
export class Module {
  readonly text: string;
  readonly digest: string;
  readonly eager: string[];
  /** What the module may load later: modules, web workers, images and data. */
  readonly lazy: string[];
  readonly assets: string[];
  /** It is the project's, and no package's or Vite's. */
  readonly isOwn: boolean;
  readonly isStyle: boolean;
  #words: Set<number> | undefined;

  constructor(path: string, text: string) {
    const code = text.replace(/\n\/\/# sourceMappingURL=\S+\s*$/, "");
    const { eager, lazy } = importsIn(code);
    const resolve = (specifier: string): string | [] => pathOf(specifier, path) ?? [];
    const addresses = /\/deps\/.*[?&]v=/.test(path) ? [] : [...code.matchAll(ADDRESS)];
    const assets = addresses.flatMap(([, lead, one = ""]) =>
      lead || isMedia(one.replace(/[?#].*/, "")) || /[?&]worker_file\b/.test(one) ? one : [],
    );
    this.text = text;
    this.digest = fingerprint(text);
    this.eager = eager.flatMap(resolve);
    this.lazy = lazy.flatMap(resolve);
    this.assets = assets.flatMap(resolve);
    this.isOwn = !/\/(node_modules|@vite|@id|@react-refresh|@rejuice)\b/.test(path);
    this.isStyle = code.includes("__vite__updateStyle(");
  }

  get words(): Set<number> {
    this.#words ??= wordsOf(this.text);
    return this.#words;
  }
}

/** A module cannot be had. `file` is the one to mend, if Vite says. */
export class ModuleError extends Error {
  readonly path: string;
  readonly status: number;
  readonly file: string | undefined;

  constructor(path: string, { status, body }: Reply) {
    const { message, id, loc } = parseMessage(/const error = (\{.*\})/.exec(String(body))?.[1] ?? "");
    const line = Object(loc).line ? `:${Object(loc).line}` : "";
    // biome-ignore lint/suspicious/noControlCharactersInRegex: a compiler colours its messages
    const cause = String(message ?? `it answered ${status}`).replace(/\x1b\[[\d;]*m/g, "");
    super(`${path.replace(/\?.*/, "")}${line}: ${cause.trim().split("\n")[0]}`);
    this.path = path;
    this.status = status;
    this.file = typeof id === "string" ? id.replace(/\?.*/, "") : undefined;
  }
}

/** The same for every URL of one module: Vite adds the time of an update, and a mark to what is imported. */
export function keyOf(path: string): string {
  const [name = "", query = ""] = path.split(/\?(.*)/s);
  return [name, ...query.split("&").filter((part) => !/^(t=\d+|import|)$/.test(part))].join("&");
}

/** Undefined for a bare name, or another host's URL. */
export function pathOf(specifier: string, from = "/"): string | undefined {
  const url = /^\.{0,2}\/(?![/\\])/.test(specifier) ? parseUrl(specifier, `http://vite${from}`) : undefined;
  return url && url.pathname + url.search;
}

export class Modules {
  #client: Client;
  #base: string;
  /** By path, less the time of an update. */
  #known = new Map<string, { module: Module; etag?: string }>();
  #written = new Map<string, Module>();

  constructor(client: Client, base: string) {
    this.#client = client;
    this.#base = base;
  }

  /** Gives an inline script an address. */
  write(code: string): string {
    const path = `${this.#base}@rejuice/${fingerprint(code)}.js`;
    if (!this.#written.has(path)) this.#written.set(path, new Module(path, code));
    return path;
  }

  /** These modules and all that they import at once, by path, less those that the page `has`. */
  async crawl(paths: string[], has: Set<string> = new Set(), attempt = 1): Promise<Map<string, Module>> {
    const [found, seen] = [new Map<string, Module>(), new Set<string>()];
    const visit = async (path: string): Promise<void> => {
      if (seen.has(path)) return;
      seen.add(path);
      const module = await this.#load(path);
      found.set(path, module);
      await Promise.all(module.eager.filter((next) => !has.has(next)).map(visit));
    };
    try {
      await Promise.all(paths.map(visit));
      return found;
    } catch (error) {
      if (!(error instanceof ModuleError) || error.status !== OUTDATED || attempt === ATTEMPTS) throw error;
      return this.crawl(paths, has, attempt + 1);
    }
  }

  /** A stylesheet as CSS, and not as the module that adds it to the page. */
  async sheet(path: string): Promise<Module> {
    const reply = await this.#client.get(path, { accept: "text/css" });
    if (reply.status !== 200 || !reply.headers["content-type"]?.includes("css")) throw new ModuleError(path, reply);
    return new Module(path, this.#client.withoutOrigin(String(reply.body)));
  }

  async #load(path: string): Promise<Module> {
    const key = path.replace(/\bt=\d+/, "t");
    const known = this.#known.get(key);
    // A package's URL changes with its version.
    const unchanged = this.#written.get(path) ?? (/[?&]v=\w+/.test(path) && known?.module);
    if (unchanged) return unchanged;
    const reply = await this.#client.get(path, known?.etag ? { "if-none-match": known.etag } : {});
    if (reply.status === 304 && known) return known.module;
    if (!isScript(reply)) throw new ModuleError(path, reply);
    const text = this.#client.withoutOrigin(String(reply.body));
    const module = new Module(path, path === `${this.#base}@vite/client` ? this.#forPage(text) : text);
    this.#known.set(key, { module, etag: reply.headers.etag });
    return module;
  }

  /** With the token a script could open the real socket, on which Vite hands out files. */
  #forPage(client: string): string {
    const safe = client
      .replace(/(const wsToken = )"[^"]*"/, '$1""')
      .replace("meta[property=csp-nonce]", "$&, script[nonce]");
    return withRelayedSocket(safe, "", this.#client.url.origin);
  }
}
