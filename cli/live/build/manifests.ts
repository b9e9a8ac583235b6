// What a build says of itself, in the manifests of Vite, webpack's plugins and their like, and in its HTML pages.
import { posix } from "node:path";
import { isRecord } from "../../../common/manifest-format.ts";
import { withoutQuery } from "../../../common/urls.ts";
import type { Build, Chunk } from "./chunks.ts";

export interface BuildManifest {
  /** The names that chunks have before they are hashed. */
  names: Map<string, Chunk>;
  /** For each entry, the files that a page must name in tags, in order. */
  entries: Chunk[][];
}

type Json = Record<string, unknown>;

export function readManifests({ read, paths, chunks }: Build): BuildManifest {
  const manifest: BuildManifest = { names: new Map(), entries: [] };
  const longestFirst = chunks.toSorted((a, b) => b.path.length - a.path.length);
  // A manifest may put the public path before a file's own.
  const chunkAt = (url: string): Chunk[] =>
    [longestFirst.find(({ path }) => `/${withoutQuery(url)}`.endsWith(`/${path}`)) ?? []].flat();
  const chunksIn = (value: unknown): Chunk[] =>
    typeof value === "string" ? chunkAt(value) : [...new Set(Object.values(Object(value)).flatMap(chunksIn))];

  for (const path of [
    ".vite/manifest.json",
    ...paths.filter((one) => /(manifest|entrypoints|stats|assets)[^/]*\.json$/.test(one)),
  ]) {
    const json = parse(read(path));
    for (const [name, value] of Object.entries(isRecord(json.files) ? json.files : json)) {
      const [chunk] =
        typeof value === "string" ? chunkAt(value) : isRecord(value) ? chunksIn(value.file ?? value.src) : [];
      if (chunk) manifest.names.set(posix.basename(name), chunk);
      if (chunk && isRecord(value) && value.isEntry) manifest.entries.push([chunk, ...chunksIn(stylesOf(value, json))]);
    }
    const listed = json.entrypoints ?? (isRecord(json.chunks) ? json.chunks : {});
    const entries = Array.isArray(listed) ? [listed] : Object.values(Object(listed));
    manifest.entries.push(...entries.map(chunksIn));
  }
  for (const path of paths.filter((one) => one.endsWith(".html"))) {
    const tags = read(path).match(/<script\b[^>]*>|<link\b[^>]*stylesheet[^>]*>/gi) ?? [];
    manifest.entries.push(chunksIn(tags.map((tag) => /\b(?:src|href)=["']?([^"'\s>]+)/i.exec(tag)?.[1] ?? "")));
  }
  return manifest;
}

/** A module loads its imports by itself, but their stylesheets need tags. */
function stylesOf(entry: Json, manifest: Json, seen = new Set<unknown>()): unknown[] {
  const imports = [entry.imports].flat().filter((key) => !seen.has(key) && seen.add(key));
  const inner = imports.flatMap((key) => {
    const imported = manifest[String(key)];
    return isRecord(imported) ? stylesOf(imported, manifest, seen) : [];
  });
  return [...inner, entry.css];
}

function parse(text: string): Json {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
