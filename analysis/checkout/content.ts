import { isAscii } from "node:buffer";
import { createHash } from "node:crypto";
import { textOf } from "../../common/node/text.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Profile } from "../profile/profile.ts";
import { profileScript } from "../profile/script.ts";
import { profileStyle } from "../profile/style.ts";
import { isMinified } from "../syntax/minified.ts";
import { faultOf } from "../syntax/parse.ts";
import { type Sketch, sketchOf } from "../syntax/sketch.ts";
import { withoutComments, wordsOfSource } from "../syntax/traits.ts";
import type { Scan } from "./cache.ts";

// A script's syntax tree takes some thirty times its size.
const MAX_LENGTH = 12_000_000;
const MODULE = /^(import\s[\w\s,*{}$]*["']|export\s+(default|const|let|var|function|class|async|[{*]))/m;

/** The name that git gives these bytes, so that a file and its version in the history are known to be the same. */
export function digestOf(bytes: Uint8Array): string {
  return createHash("sha1").update(`blob ${bytes.length}\0`).update(bytes).digest("hex");
}

export function scan(bytes: Uint8Array, kind: AssetKind): Scan {
  const text = textOf(bytes);
  const utf8 = isAscii(bytes) ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : Buffer.from(text);
  const digest = digestOf(bytes);
  const lfDigest = text.includes("\r\n") ? digestOf(Buffer.from(text.replaceAll("\r\n", "\n"))) : digest;
  return {
    digest,
    lfDigest,
    sketch: sketchOf(utf8, kind),
    isMinified: isMinified(text, kind),
    isModule: kind === "js" && MODULE.test(text) && MODULE.test(withoutComments(text)),
  };
}

/** What is known of some bytes. Copies of a file share it. The text is parsed when it is first needed, and not kept. */
export class Content implements Scan {
  readonly kind: AssetKind;
  readonly digest: string;
  readonly lfDigest: string;
  readonly sketch: Sketch;
  readonly isMinified: boolean;
  readonly isModule: boolean;
  /** The ways to get the bytes. Each gives undefined if its file has changed since the scan. */
  #readers: (() => Uint8Array | undefined)[] = [];
  #words: number[] | undefined;
  #keptText: string | undefined;
  #parsed: { profile?: Profile; fault?: string } | undefined;

  constructor(kind: AssetKind, { digest, lfDigest, sketch, isMinified, isModule }: Scan) {
    this.kind = kind;
    this.digest = digest;
    this.lfDigest = lfDigest;
    this.sketch = sketch;
    this.isMinified = isMinified;
    this.isModule = isModule;
  }

  addReader(read: () => Uint8Array | undefined): this {
    this.#readers.push(read);
    return this;
  }

  /** Empty if no file has these bytes any more. */
  get text(): string {
    if (this.#keptText !== undefined) return this.#keptText;
    for (const read of this.#readers) {
      const bytes = read();
      if (bytes) return textOf(bytes);
    }
    return "";
  }

  /** Keeps the text, so that it outlasts an edit of its file. */
  keep(): void {
    this.#keptText = this.text;
  }

  /** Its words in order, from which its traits come. */
  get words(): number[] {
    this.#words ??= wordsOfSource(this.text, this.kind);
    return this.#words;
  }

  get profile(): Profile | undefined {
    return this.#parse().profile;
  }

  /** The parser's complaint. A text with neither that nor a profile is too long. */
  get fault(): string | undefined {
    return this.#parse().fault;
  }

  /** The library's version number that the opening comment gives. */
  get release(): string | undefined {
    const version = /^\s*\/[*/][^;{]{0,300}?\bv?(\d+\.\d+\.\d+)/.exec(this.text)?.[1];
    return version?.split(".").map(Number).join(".");
  }

  #parse(): { profile?: Profile; fault?: string } {
    if (this.#parsed) return this.#parsed;
    const { text } = this;
    if (text.length > MAX_LENGTH) return {};
    // The file has changed since the scan. Its history may yet give these bytes.
    if (text === "" && this.sketch.length > 0) return {};
    try {
      this.#parsed = { profile: this.kind === "js" ? profileScript(text) : profileStyle(text) };
    } catch (error) {
      this.#parsed = { fault: faultOf(error) };
    }
    return this.#parsed;
  }
}
