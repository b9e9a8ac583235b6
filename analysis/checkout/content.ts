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
import type { Scan } from "./cache.ts";

// A script's syntax tree takes some thirty times its size.
const MAX_LENGTH = 12_000_000;

/** The name that git gives these bytes, so that a file and its version in the history are known to be the same. */
export function digestOf(bytes: Uint8Array): string {
  return createHash("sha1").update(`blob ${bytes.length}\0`).update(bytes).digest("hex");
}

export function scan(bytes: Uint8Array, kind: AssetKind): Scan {
  const text = textOf(bytes);
  const utf8 = isAscii(bytes) ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : Buffer.from(text);
  return { digest: digestOf(bytes), sketch: sketchOf(utf8, kind), isMinified: isMinified(text, kind) };
}

/** What is known of some bytes. Copies of a file share it. The text is parsed when it is first needed, and not kept. */
export class Content implements Scan {
  readonly kind: AssetKind;
  readonly digest: string;
  readonly sketch: Sketch;
  readonly isMinified: boolean;
  /** The ways to get the bytes. Each gives undefined if its file has changed since the scan. */
  #readers: (() => Uint8Array | undefined)[] = [];
  #keptText: string | undefined;
  #parsed: { profile?: Profile; fault?: string } | undefined;

  constructor(kind: AssetKind, { digest, sketch, isMinified }: Scan) {
    this.kind = kind;
    this.digest = digest;
    this.sketch = sketch;
    this.isMinified = isMinified;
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

  get isKept(): boolean {
    return this.#keptText !== undefined;
  }

  get profile(): Profile | undefined {
    return this.#parse().profile;
  }

  /** Why there is no profile. */
  get fault(): string | undefined {
    return this.#parse().fault;
  }

  /** The version that the opening comment gives. */
  get version(): string | undefined {
    const version = /^\s*\/[*/][^;{]{0,300}?\bv?(\d+\.\d+\.\d+)/.exec(this.text)?.[1];
    return version?.split(".").map(Number).join(".");
  }

  #parse(): { profile?: Profile; fault?: string } {
    if (this.#parsed) return this.#parsed;
    const { text } = this;
    // The file has changed since the scan. Its history may yet give these bytes.
    if (text === "" && this.sketch.length > 0) return {};
    this.#parsed = profileOf(text, this.kind);
    return this.#parsed;
  }
}

/** The profile of a text, or else why it has none. */
export function profileOf(text: string, kind: AssetKind): { profile?: Profile; fault?: string } {
  if (text.length > MAX_LENGTH) return { fault: "it is over 12 MB" };
  try {
    return { profile: kind === "js" ? profileScript(text) : profileStyle(text) };
  } catch (error) {
    return { fault: `it does not parse: ${faultOf(error)}` };
  }
}
