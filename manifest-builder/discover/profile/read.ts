import { isAscii } from "node:buffer";
import { cssCharset, decode } from "../../../common/text.ts";
import type { AssetKind } from "../../../common/urls.ts";
import { isMinified } from "../minified.ts";
import type { Profile } from "./profile.ts";
import { profileScript } from "./script.ts";
import { profileStyle } from "./style.ts";

/** What is known of some bytes. Files that are copies of each other share it. */
export interface Content {
  kind: AssetKind;
  isMinified: boolean;
  hasDepends: boolean;
  linksToMap: boolean;
  /** It is a module loader such as RequireJS, or cannot run without one. */
  impliesAmd: boolean;
  /** The version that its opening comment gives. */
  version?: string;
  profile?: Profile;
  /** Why it has no profile. */
  fault?: string;
}

// A script's syntax tree takes some thirty times its size.
const MAX_BYTES = 12_000_000;

export function textOf(bytes: Uint8Array): string {
  // Much faster than a TextDecoder, and nearly every file is ASCII.
  if (isAscii(bytes)) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  return decode(bytes, cssCharset(bytes)).text;
}

/** The AMD standard has a loader make itself known by setting `define.amd`. */
export function isAmdLoader(text: string): boolean {
  return /\.amd\s*=\s*(\{|true|!0)/.test(text);
}

export function readContent(bytes: Uint8Array, kind: AssetKind): Content {
  const text = textOf(bytes);
  const version = /^\s*\/[*/][^;{]{0,300}?\bv?(\d+\.\d+\.\d+)/.exec(text)?.[1];
  const content = {
    kind,
    isMinified: isMinified(text, kind),
    hasDepends: kind === "js" && text.includes("@depend"),
    linksToMap: text.includes("sourceMappingURL="),
    impliesAmd: kind === "js" && isAmdLoader(text),
    version: version?.split(".").map(Number).join("."),
  };
  if (bytes.length > MAX_BYTES) return { ...content, fault: "it is over 12 MB" };
  try {
    const profile = kind === "js" ? profileScript(text) : profileStyle(text);
    const callsLoader = ["define", "requirejs"].some((name) => profile.script?.needed.has(name));
    return { ...content, profile, impliesAmd: content.impliesAmd || callsLoader };
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
    return { ...content, fault: `it does not parse: ${error.message.replace(/\((\d+):\d+\)$/, "on line $1")}` };
  }
}
