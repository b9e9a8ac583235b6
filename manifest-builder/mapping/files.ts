import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { listFiles } from "../../common/node/walk.ts";
import { decode } from "../../common/text.ts";
import type { Original } from "./placement.ts";

const WORDS = /(?<=[."'`])[A-Za-z_][\w]{3,}/g;

/** The files of a checkout, and a cheap guess at which of them are in a bundle. */
export class CheckoutFiles {
  readonly root: string;
  readonly paths: string[];
  #read = new Map<string, { original: Original; words: string[] } | undefined>();

  constructor(root: string) {
    this.root = root;
    this.paths = listFiles(root, { enter: (folder) => basename(folder) !== "node_modules", onError: () => {} });
  }

  candidatesFor(text: string, names: RegExp): Original[] {
    const inBundle = new Set(text.match(WORDS));
    return this.paths.flatMap((path) => {
      const entry = names.test(path) ? this.#entry(path) : undefined;
      const found = entry?.words.filter((word) => inBundle.has(word)).length ?? 0;
      return entry && found >= 0.3 * entry.words.length ? entry.original : [];
    });
  }

  #entry(path: string): { original: Original; words: string[] } | undefined {
    if (!this.#read.has(path)) {
      try {
        const file = join(this.root, path);
        const { text } = decode(readFileSync(file));
        this.#read.set(path, { original: { file, path, text }, words: [...new Set(text.match(WORDS))] });
      } catch {
        this.#read.set(path, undefined);
      }
    }
    return this.#read.get(path);
  }
}
