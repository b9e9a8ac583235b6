// What the output of webpack and Rspack says of itself, minified or not.

/** The line by which a chunk hands its modules to the runtime, through a global list of any name. */
const HEADER =
  /\b(?:self|globalThis|window|this|global)\)?(?:\.|\[["'])([\w$@/-]+)[^;{}]{0,400}?\[\]\s*\)+\.push\(\[\s*\[([^\]]*)\]/;
const MODULE_HEADER = /export const (\w*ids\w*)\s*=\s*\[([^\]]*)\]/;
/** A licence may stand before the header. */
const HEAD = 20_000;

export function chunkHeader(text: string): { list: string; ids: string[] } | undefined {
  const head = text.slice(0, HEAD);
  const [, list, ids = ""] = HEADER.exec(head) ?? MODULE_HEADER.exec(head) ?? [];
  // Other code pushes to lists too, as analytics does.
  return list && /^[\w\s"',.~@/-]+$/.test(ids) ? { list, ids: idsIn(ids) } : undefined;
}

function idsIn(list: string): string[] {
  return list.match(/[^\s,"']+/g) ?? [];
}

function allIds(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].flatMap(([, list = ""]) => idsIn(list));
}

export function hasRuntime(text: string): boolean {
  return /\.push\.bind\(|\.hmrS_/.test(text);
}

/** Two scripts are counterparts only if this is the same: a federation's container, a chunk of some list, or neither. */
export function roleOf(text: string): string {
  return text.includes("does not exist in container.") ? "container" : (chunkHeader(text)?.list ?? "");
}

/** The chunks that a script brings. A runtime counts itself as loaded, and the chunks that are only CSS. */
export function chunkIds(text: string): string[] {
  const tables = hasRuntime(text) ? (text.match(/\{(?:[\s/*]*"?[\w$.~-]+"?: ?0,?)+[\s/*]*\}/g) ?? []) : [];
  return [...(chunkHeader(text)?.ids ?? []), ...allIds(tables.join(), /([\w$.~-]+)"?:/g)];
}

/** An entry starts only once its runtime and the chunks that it lists have loaded. Until then it says nothing. */
export function awaitedBy(texts: string[]): string | undefined {
  const given = texts.flatMap(chunkIds);
  const awaited = texts.flatMap((text) => allIds(text, /\.O\((?:undefined|void 0|0),\s*\[([^\]]*)\]/g));
  const missing = awaited.find((id) => !given.includes(id));
  if (missing) return `chunk ${missing}`;
  const hasChunks = texts.some((text) => HEADER.test(text.slice(0, HEAD)) && chunkHeader(text));
  return hasChunks && !texts.some(hasRuntime) ? "runtime chunk" : undefined;
}

/** The ids of the chunks that a script may load: in a call, or in the lists of a context or a federation. */
export function loadedIds(text: string): string[] {
  const calls = /(?:\.[eEuG]\(|\.e\.bind\(\w+,)\s*(?:\/\*[^*]*\*\/\s*)?\\?"?([\w.~@/-]+)/g;
  const isContext = /\.e\(\w+\[1\]|\.map\(\w+\.e\)/.test(text);
  return [
    ...allIds(text, calls),
    ...(isContext ? allIds(text.replace(/\\[nt]|\\/g, " "), /\[([\w\s"',.~@/-]+)\]/g) : []),
  ];
}

/** The names of the web workers that a script starts. A worker's file has no header. */
export function workerNames(text: string): string[] {
  return allIds(text, /\.u\((?:\/\*[^*]*\*\/\s*)?\\?"?([\w.~-]+)/g).flatMap((id) => [
    id,
    ...(/^\d+$/.test(id)
      ? allIds(text, new RegExp(`(?:\\b${id}"?: ?|\\b${id} ?===? ?\\w+ ?\\? ?)"([\\w.~-]+)"`, "g"))
      : []),
  ]);
}

/** The URL or path that the runtime puts before each file's name. */
export function publicPathOf(text: string): string | undefined {
  return /\w\.p ?= ?["'`]((?:https?:)?\/[^"'`]*)["'`]/.exec(text)?.[1];
}

/** In development, webpack by default wraps each module in `eval`. */
export function usesEval(text: string): boolean {
  return /^eval\((?:"|__webpack_require__\.ts\()/m.test(text);
}

export function styleLoading(text: string): "plain" | "nonce" | undefined {
  if (!text.includes("style-loader/dist/runtime/")) return undefined;
  return /\.nc = (?!undefined)/.test(text) ? "nonce" : "plain";
}
