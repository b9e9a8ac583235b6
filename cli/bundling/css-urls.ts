import { createHash } from "node:crypto";
import { basename, extname, join, posix } from "node:path";
import { lookup } from "mime-types";
import { tryStat } from "../../common/node/paths.ts";
import { displayPath, type Place } from "../../common/node/problems.ts";
import { didYouMeanPath } from "../../common/node/suggest.ts";
import { encodePath } from "../../common/urls.ts";
import type { Bundle, CacheBuster, TreeFile } from "../../manifest-builder/model.ts";
import { type Output, tryRead } from "../files.ts";
import { relativeUrl, type Target, withoutJuicerBuster } from "../stylesheet.ts";
import type { BuildContext } from "./context.ts";
import { imagesFolder } from "./outputs.ts";

const MAX_EMBEDDED = 32 * 1024;

function digest(algorithm: string, content: Buffer | string): string {
  return createHash(algorithm).update(content).digest("hex");
}

/** Writes the relative URLs of one bundle's stylesheets anew: rebased, and busted, embedded or localised. */
export class CssUrls {
  /** By lower-case name, since some file systems ignore case. */
  #copies = new Map<string, Output & { original: string }>();
  #bundle: Bundle;
  #context: BuildContext;
  #localise: boolean;

  constructor(bundle: Bundle, context: BuildContext, localise: boolean) {
    this.#bundle = bundle;
    this.#context = context;
    this.#localise = localise;
  }

  get copies(): Output[] {
    return [...this.#copies.values()];
  }

  rewrite(target: Target, place: () => Place): string {
    const { problems, onInput, cacheBuster = this.#bundle.settings.cacheBuster } = this.#context;
    const { file, query, fragment } = target;
    if (file) onInput(file.file);
    const content = file && tryRead(file.file);
    if (!file || !content) {
      const cause = file
        ? `${displayPath(file.file)} does not exist or cannot be read.`
        : `${target.path} is in no declared tree.`;
      const fix =
        (file && didYouMeanPath(file.file, join(place().file, ".."))) ?? "The URL is rebased, but cannot be checked.";
      problems.warn(cause, fix, place());
      return relativeUrl(this.#bundle.url, target.path) + query + fragment;
    }
    if (this.#bundle.settings.embedImages && /[?&]embed=true(&|$)/.test(query)) {
      const type = lookup(file.file) || "application/octet-stream";
      if (content.length < MAX_EMBEDDED) return `data:${type};base64,${content.toString("base64")}${fragment}`;
      problems.warn(
        `${displayPath(file.file)} is 32 kB or more, so it is not embedded.`,
        "Remove ?embed=true.",
        place(),
      );
    }
    const path = this.#localise ? this.#copy(file, content) : cacheBuster === "none" ? target.path : file.url;
    return bust(relativeUrl(this.#bundle.url, path), query, cacheBuster, file.file, content) + fragment;
  }

  /** Returns the copy's URL path. */
  #copy({ file, url }: TreeFile, content: Buffer): string {
    let name = basename(file);
    if ((this.#copies.get(name.toLowerCase())?.original ?? file) !== file) {
      name = `${basename(name, extname(name))}_${digest("sha256", url).slice(0, 8)}${extname(name)}`;
    }
    this.#copies.set(name.toLowerCase(), { file: join(imagesFolder(this.#bundle), name), content, original: file });
    return `${this.#bundle.url}.images/${encodePath(name)}`;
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
