import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { basename, dirname, extname, join, posix } from "node:path";
import { isRelativeUrl } from "../../common/css-references.ts";
import { lazy } from "../../common/node/lazy.ts";
import { tryRead, tryStat } from "../../common/node/paths.ts";
import { displayPath, type Place } from "../../common/node/problems.ts";
import { didYouMeanPath } from "../../common/node/suggest.ts";
import { encodePath } from "../../common/urls.ts";
import type { Bundle, CacheBuster, TreeFile } from "../../manifest-builder/model.ts";
import type { Output } from "../support/files.ts";
import { relativeUrl, type Target, withoutJuicerBuster } from "../support/stylesheet.ts";
import type { BuildContext } from "./context.ts";
import type { Sheet } from "./css-graph.ts";
import { names, scriptsNaming } from "./named-files.ts";
import { foldName, imagesFolder } from "./outputs.ts";

const mimeTypes = lazy<typeof import("mime-types")>("mime-types");

const MAX_EMBEDDED = 32 * 1024;

function digest(algorithm: string, content: Buffer | string): string {
  return createHash(algorithm).update(content).digest("hex");
}

/** Writes the local URLs of one bundle's stylesheets anew: rebased, and busted, embedded or localised. */
export class CssUrls {
  /** By folded name. */
  #copies = new Map<string, Output & { original: string }>();
  #bundle: Bundle;
  #context: BuildContext;
  #localise: boolean;
  /** Undefined if neither the ini nor a flag names a cache buster. */
  #chosenBuster: CacheBuster | undefined;

  constructor(bundle: Bundle, context: BuildContext, sheets: Sheet[]) {
    this.#bundle = bundle;
    this.#context = context;
    const drawsOn = sheets.flatMap((sheet) => [
      sheet,
      ...sheet.urls.flatMap(
        ({ reference, target }) => (isRelativeUrl(reference.url) && target.exists && target.file) || [],
      ),
    ]);
    this.#localise = drawsOn.some(({ tree }) => tree.folder !== bundle.tree.folder);
    const { cacheBuster, isCacheBusterSet } = bundle.settings;
    this.#chosenBuster = context.cacheBuster ?? (isCacheBusterSet || cacheBuster !== "hash" ? cacheBuster : undefined);
  }

  get copies(): Output[] {
    return [...this.#copies.values()];
  }

  /** What to write in place of `url`, which leads to `target`. Undefined if `url` stays as it is. */
  rewrite(url: string, target: Target, place: () => Place): string | undefined {
    const { file, query, fragment } = target;
    const isRelative = isRelativeUrl(url);
    const asksToBeEmbedded = this.#bundle.settings.embedImages && /[?&]embed=true(&|$)/.test(query);
    // A root-relative URL is right in any bundle, and the server may have a file that no tree has.
    if (!isRelative && !asksToBeEmbedded && (this.#chosenBuster ?? "none") === "none") return undefined;
    if (file) this.#context.onInput(file.file);
    const content = file && tryRead(file.file);
    if (!file || !content) {
      if (isRelative || asksToBeEmbedded) this.#warnOfMissing(target, place());
      return isRelative ? relativeUrl(this.#bundle.url, target.path) + query + fragment : undefined;
    }
    const embedded = asksToBeEmbedded && this.#embed(file, content, place);
    if (embedded) return embedded + fragment;

    const readers = isRelative ? scriptsNaming(basename(file.file), this.#context) : [];
    const buster = this.#chosenBuster ?? (isRelative && readers.length === 0 ? "hash" : "none");
    let path = buster === "none" ? target.path : file.url;
    if (isRelative && this.#localise) {
      path = this.#copy(file, content);
      if (readers.length > 0) this.#copyNeighbours(file, readers);
    }
    return bust(isRelative ? relativeUrl(this.#bundle.url, path) : path, query, buster, file.file, content) + fragment;
  }

  #warnOfMissing({ file, path }: Target, place: Place): void {
    const cause = file
      ? `${displayPath(file.file)} does not exist or cannot be read.`
      : `${path} is in no declared tree.`;
    const fix = (file && didYouMeanPath(file.file, dirname(place.file))) ?? "The URL is kept, but cannot be checked.";
    this.#context.problems.warn(cause, fix, place);
  }

  #embed({ file }: TreeFile, content: Buffer, place: () => Place): string | undefined {
    if (content.length < MAX_EMBEDDED) {
      return `data:${mimeTypes().lookup(file) || "application/octet-stream"};base64,${content.toString("base64")}`;
    }
    const cause = `${displayPath(file)} is 32 kB or more, so it is not embedded.`;
    return this.#context.problems.warn(cause, "Remove ?embed=true.", place());
  }

  /** Returns the copy's URL path. */
  #copy({ file, url }: Pick<TreeFile, "file" | "url">, content: Buffer): string {
    let name = basename(file);
    if ((this.#copies.get(foldName(name))?.original ?? file) !== file) {
      name = `${basename(name, extname(name))}_${digest("sha256", url).slice(0, 8)}${extname(name)}`;
    }
    this.#copies.set(foldName(name), { file: join(imagesFolder(this.#bundle), name), content, original: file });
    return `${this.#bundle.url}.images/${encodePath(name)}`;
  }

  /** A script that reads one image's URL does so to find others beside it, as Leaflet finds its markers' shadow. */
  #copyNeighbours({ file, url }: TreeFile, scripts: string[]): void {
    const folder = dirname(file);
    this.#context.onInput(folder);
    for (const name of readdirSync(folder).sort()) {
      const isImage = String(mimeTypes().lookup(name)).startsWith("image/");
      if (!isImage || !scripts.some((text) => names(text, name))) continue;
      this.#context.onInput(join(folder, name));
      const content = tryRead(join(folder, name));
      if (content) this.#copy({ file: join(folder, name), url: `${posix.dirname(url)}/${encodePath(name)}` }, content);
    }
  }
}

function bust(path: string, query: string, kind: CacheBuster, file: string, content: Buffer): string {
  if (kind === "none") return path + query;
  const parameters = query
    .slice(1)
    .split("&")
    .filter((parameter) => !/^(j?cb=\w*|\d*)$/.test(parameter));
  const time = Math.floor((tryStat(file)?.mtimeMs ?? 0) / 1000);
  if (kind === "hard" || kind === "md5") {
    const plain = withoutJuicerBuster(path);
    const extension = posix.extname(plain);
    const name = `${plain.slice(0, plain.length - extension.length)}-jcb${kind === "hard" ? time : digest("md5", content)}${extension}`;
    // A bare "?" stays: it is half of "?#iefix".
    return name + (parameters.length > 0 || query === "?" ? `?${parameters.join("&")}` : "");
  }
  const buster = kind === "rails" ? time : `jcb=${kind === "soft" ? time : digest("sha256", content).slice(0, 12)}`;
  return `${path}?${[...parameters, buster].join("&")}`;
}
