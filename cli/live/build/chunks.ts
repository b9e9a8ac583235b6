// A finished build, in a folder or in the memory of webpack's dev server.
import { posix } from "node:path";
import type { SourceMap } from "../../../common/source-maps.ts";
import { type AssetKind, withoutQuery } from "../../../common/urls.ts";
import type { Answer } from "../answers.ts";
import { type Term, termsOf, wordsOf } from "./likeness.ts";

/** A script or stylesheet of a build. */
export class Chunk {
  /** From the build's folder, with forward slashes. */
  readonly path: string;
  readonly kind: AssetKind;
  readonly text: string;
  #words: Set<number> | undefined;
  #terms: Term[] | undefined;

  constructor(path: string, kind: AssetKind, text: string) {
    this.path = path;
    this.kind = kind;
    this.text = text;
  }

  get words(): Set<number> {
    this.#words ??= wordsOf(this.text);
    return this.#words;
  }

  get terms(): Term[] {
    this.#terms ??= termsOf(this.text, this.kind);
    return this.#terms;
  }
}

export interface Build {
  /** All its files, as paths from its folder. */
  paths: string[];
  /** The newest first: a watching bundler often leaves the files of earlier builds. */
  chunks: Chunk[];
  /** The text of a manifest or an HTML page. */
  read(path: string): string;
  mapOf(chunk: Chunk): Promise<SourceMap | undefined>;
  /** A file's path on disk, or the dev server's answer. */
  fileAt(path: string): string | Promise<Answer | undefined> | undefined;
}

/** An unchanged file stays the same chunk, so that it is read for its words only once. */
export function chunkOf(path: string, kind: AssetKind, text: string, earlier: Map<string, Chunk>): Chunk {
  const known = earlier.get(path);
  return known?.text === text ? known : new Chunk(path, kind, text);
}

export function byPath(chunks: Chunk[]): Map<string, Chunk> {
  return new Map(chunks.map((chunk) => [chunk.path, chunk]));
}

export function fileName(url: string): string {
  return posix.basename(withoutQuery(url));
}

/** `main.js` for `main-Bx7_a9Zq.js`, `main.3f2a9c1b.chunk.js` and `main.min.js`. */
export function plainName(path: string): string {
  return fileName(path)
    .replace(/(\.(min|chunk|bundle|dev|prod))+(?=\.\w+$)/, "")
    .replace(/[.-](?:[\da-f]{8,}|(?=[^.]*[\dA-Z])(?:[\w-]{8}|\w{6,}))(?=\.\w+$)/, "")
    .replace(/\.[cm]js$/, ".js");
}

/** Whether a bundler seems to have named the file. */
export function isHashed(path: string): boolean {
  return (
    plainName(path) !==
    fileName(path)
      .replace(/(\.(min|prod))+(?=\.\w+$)/, "")
      .replace(/\.[cm]js$/, ".js")
  );
}
