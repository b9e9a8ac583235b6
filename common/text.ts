// The worker decodes sources by the same rules as the command line.

export function bomEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : undefined;
}

/** The standard name for an encoding's label, if it has one. */
export function knownEncoding(label: string | null | undefined): string | undefined {
  try {
    return label ? new TextDecoder(label).encoding : undefined;
  } catch {
    return undefined;
  }
}

/** The encoding named inside a document. Since that name was legible as ASCII, "UTF-16" cannot be true. */
export function selfDeclaredEncoding(label: string | undefined): string | undefined {
  const encoding = knownEncoding(label);
  return encoding?.startsWith("utf-16") ? "utf-8" : encoding;
}

export function cssCharset(bytes: Uint8Array): string | undefined {
  return selfDeclaredEncoding(/^@charset "([^"]*)";/.exec(String.fromCharCode(...bytes.subarray(0, 64)))?.[1]);
}

export interface Decoded {
  text: string;
  encoding: string;
  /** Nothing declared the encoding, and the bytes are not UTF-8. */
  guessed: boolean;
}

/** Decodes by the byte-order mark, else as `declared`, else as UTF-8 if that is valid, else as `fallback`. */
export function decode(bytes: Uint8Array, declared?: string, fallback = "windows-1252"): Decoded {
  const stated = bomEncoding(bytes) ?? declared;
  if (stated) return { text: decodeAs(bytes, stated), encoding: stated, guessed: false };
  try {
    return { text: strictUtf8.decode(bytes), encoding: "utf-8", guessed: false };
  } catch {
    return { text: decodeAs(bytes, fallback), encoding: fallback, guessed: true };
  }
}

const strictUtf8 = new TextDecoder("utf-8", { fatal: true });

function decodeAs(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding);
  // Without `stream`, Node 20 reads Windows-1252 as Latin-1 and loses € and curly quotes.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
