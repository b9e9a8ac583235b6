// Which files of a build its entries refer to, directly or not. Only those scripts and data are served.
import { posix } from "node:path";
import { addTo } from "../../../common/collections.ts";
import { findMapComment } from "../../../common/source-maps.ts";
import { decodePath, parseUrl, withoutQuery } from "../../../common/urls.ts";
import { type Build, byPath, type Chunk, fileName } from "./chunks.ts";
import { chunkHeader, hasRuntime, loadedIds, publicPathOf, workerNames } from "./webpack.ts";

/** A file's name in quotes or in `url()`, and what stands before and after it. */
const NAME = /([{,]\s*)?["'`(]([^\s"'`()\\?#{}]{1,300}\.\w{1,12})(?:[?#][^\s"'`()\\]*)?\\?["'`)](\s*:)?/g;
/** A name that code puts together from a folder, some value and an ending: `"/locales/" + language + ".json"`. */
const COMPUTED = /["'`]([\w./-]*\w\/[\w.-]*)(?:["'`]\s*\+|\$?\{)[^;\n]{1,80}?(\.\w{2,12})["'`]/g;
/** webpack keeps the hashes of its files' names in tables. */
const HASH = /["'`]([\da-f]{8,})\\?["'`]/g;

export class References {
  /** The paths of the files that are referred to. */
  readonly paths = new Set<string>();
  /** The URLs at which the build's folder stands for its own code, each with a closing slash. */
  readonly places: Set<string>;
  #build: Build;
  #all: Set<string>;
  #chunks: Map<string, Chunk>;
  #byId = new Map<string, string[]>();
  #byPiece = new Map<string, string[]>();
  #pageUrl: string;

  constructor(build: Build, places: string[], pageUrl: string) {
    this.#build = build;
    this.places = new Set(places);
    this.#pageUrl = pageUrl;
    this.#all = new Set(build.paths);
    this.#chunks = byPath(build.chunks);
    for (const { path, text } of build.chunks)
      for (const id of chunkHeader(text)?.ids ?? []) addTo(this.#byId, id, path);
    for (const path of build.paths.filter((one) => !one.endsWith(".map")))
      for (const piece of fileName(path).split(/[.-]/).slice(0, -1)) addTo(this.#byPiece, piece, path);
  }

  get chunks(): Chunk[] {
    return [...this.paths].flatMap((path) => this.#chunks.get(path) ?? []);
  }

  /** Adds these files and all that they refer to. */
  follow(chunks: Chunk[]): void {
    const due = chunks.map(({ path }) => path);
    for (const path of due) {
      if (this.paths.has(path) || !this.#all.has(path)) continue;
      this.paths.add(path);
      const chunk = this.#chunks.get(path);
      if (chunk) for (const next of this.#namedBy(chunk)) due.push(next);
    }
  }

  /** The paths in the build that `url` may name. */
  pathsAt(url: string): string[] {
    const href = withoutQuery(url);
    return [...this.places].flatMap((place) => (href.startsWith(place) ? decodePath(href.slice(place.length)) : []));
  }

  #namedBy({ path, kind, text: whole }: Chunk): string[] {
    const maps = [`${path}.map`, ...this.#resolve(findMapComment(whole)?.url.slice(0, 300) ?? "", path)];
    const text = whole.replace(/base64,[\w+/=]+/g, "");
    const publicPath = parseUrl(publicPathOf(text) ?? "/", this.#pageUrl)?.href;
    if (publicPath?.endsWith("/")) this.places.add(publicPath);
    const named = [
      ...maps.filter((one) => one.endsWith(".map")),
      ...namesIn(text).flatMap((name) => this.#resolve(name, path)),
    ];
    return kind === "css" ? named : [...named, ...this.#computedBy(text, path)];
  }

  #computedBy(text: string, from: string): string[] {
    const pieces = [...[...text.matchAll(HASH)].map(([, hash = ""]) => hash), ...workerNames(text)];
    // A runtime's `"assets/" + id + ".js"` means only the chunks whose ids are in use.
    const patterns = [...text.matchAll(COMPUTED)].filter(
      ([, , ending]) => !(/js$/.test(`${ending}`) && hasRuntime(text)),
    );
    return [
      ...loadedIds(text).flatMap((id) => this.#byId.get(id) ?? []),
      ...pieces.flatMap((piece) => this.#byPiece.get(piece) ?? []),
      ...patterns.flatMap(([, start = "", ending = ""]) =>
        this.#resolve(start, from)
          .filter((head) => head.includes("/"))
          .flatMap((head) => this.#build.paths.filter((path) => path.startsWith(head) && path.endsWith(ending))),
      ),
    ];
  }

  /** A relative name may count from the file that has it, or from the build's folder. */
  #resolve(name: string, from: string): string[] {
    if (/^(\w+:)?\//.test(name)) return this.pathsAt(parseUrl(name, this.#pageUrl)?.href ?? "");
    return [posix.join(posix.dirname(from), decodePath(name)), posix.normalize(decodePath(name))];
  }
}

/** The key of an object is no reference, wherever else it stands: bundlers name their modules by their sources' paths. */
export function namesIn(text: string): string[] {
  const matches = [...text.matchAll(NAME)];
  const keys = new Set(
    matches.flatMap(({ 1: before, 2: name, 3: colon, index }) => {
      const isKey = colon && (before || text.slice(Math.max(0, index - 3), index) === "*/ ");
      return isKey ? [name] : [];
    }),
  );
  return [...new Set(matches.map(([, , name = ""]) => name))].filter((name) => !keys.has(name));
}
