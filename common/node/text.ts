import { isAscii } from "node:buffer";
import { cssCharset, decode } from "../text.ts";
import { tryRead } from "./paths.ts";

/** A script's or stylesheet's text, in whatever encoding its bytes are. */
export function textOf(bytes: Uint8Array): string {
  // Much faster than a TextDecoder, and nearly every file is ASCII.
  if (isAscii(bytes)) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  return decode(bytes, cssCharset(bytes)).text;
}

export function tryReadText(file: string): string | undefined {
  const bytes = tryRead(file);
  return bytes && textOf(bytes);
}
