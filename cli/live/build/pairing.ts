// Which files of a local build stand for a page's deployed ones. All do or none: chunks of two builds must not mix.
import { posix } from "node:path";
import { hitsOf, type Sketch, sketchOf, wordsIn } from "../../../analysis/index.ts";
import { decodePath } from "../../../common/urls.ts";
import { readModuleSyntax } from "../../../sw/core/merge/modules.ts";
import type { DeployedTag } from "../../../sw/core/protocol.ts";
import type { Build, Chunk } from "./folder.ts";
import { type BuildManifest, readManifests } from "./manifests.ts";

/** A tag of the page, with the file that the site serves for it, if the command could download that. */
export interface Deployed extends DeployedTag {
  text?: string;
}

export interface Pairing {
  /** The URL at which the build's folder stands, with a closing slash. */
  prefix: string;
  /** What each deployed URL is answered with. Nothing, where the local build has no such chunk. */
  chunks: Map<string, Chunk[]>;
  /** Why the page must stay on the deployed build all the same. */
  whyNot?: string;
}

/** The share of a deployed file's words that a build of the same project has, after a branch's worth of edits. */
const ALIKE = 0.6;

/** `trusted` are URLs that were paired before, however their code has been edited since. Undefined if nothing pairs. */
export function pair(page: Deployed[], build: Build, trusted: Set<string>): Pairing | undefined {
  const manifest = readManifests(build);
  const words = new Map(build.chunks.map((chunk) => [chunk, wordsIn(chunk.text, chunk.kind)]));
  // A development build may have its styles in its scripts.
  const all = build.chunks.map(({ text }) => text).join("\n");
  const everywhere = { js: wordsIn(all, "js"), css: wordsIn(all, "css") };
  const sketches = new Map(page.map((file) => [file, sketchOf(Buffer.from(file.text ?? ""), file.kind)]));
  const shareIn = (file: Deployed, some?: Set<number>): number =>
    shareOf(sketches.get(file) as Sketch, some ?? everywhere[file.kind]);
  const isOfProject = (file: Deployed): boolean => trusted.has(file.url) || shareIn(file) >= ALIKE;

  const paired = new Map<Deployed, Chunk>();
  const isFree = (chunk: Chunk, { kind }: Deployed): boolean =>
    chunk.kind === kind && ![...paired.values()].includes(chunk);
  const byName = (file: Deployed): Chunk | undefined => {
    const path = decodePath(new URL(file.url).pathname);
    const named = [
      manifest.names.get(plainName(path)) ?? [],
      build.chunks.filter((chunk) => plainName(chunk.path) === plainName(path)),
    ].flat();
    const isEntry = (chunk: Chunk): number => Number(manifest.entries.some((entry) => entry.includes(chunk)));
    // Several chunks may be called `index`. Of an entry's earlier builds, which are as like, the newest wins.
    const rank = (chunk: Chunk): number => isEntry(chunk) + Number(shareIn(file, words.get(chunk)) >= ALIKE / 2);
    return named.filter((chunk) => isFree(chunk, file)).sort((a, b) => rank(b) - rank(a))[0];
  };
  const byContent = (file: Deployed): Chunk | undefined => {
    const deployed = wordsIn(file.text ?? "", file.kind);
    const likeness = (chunk: Chunk): number =>
      Math.min(shareIn(file, words.get(chunk)), shareOf(sketchOf(Buffer.from(chunk.text), chunk.kind), deployed));
    const rated = build.chunks.flatMap((chunk) => (isFree(chunk, file) ? { chunk, likeness: likeness(chunk) } : []));
    return rated
      .sort((a, b) => Math.round(10 * (b.likeness - a.likeness)))
      .find((one) => one.likeness >= ALIKE && file.text)?.chunk;
  };
  for (const find of [byName, byContent]) {
    for (const file of page.filter((one) => !paired.has(one) && isOfProject(one))) {
      const chunk = find(file);
      if (chunk) paired.set(file, chunk);
    }
  }

  const [first] = [...paired].sort(([a], [b]) => Number(b.kind === "js") - Number(a.kind === "js"));
  if (!first) return undefined;
  const prefix = prefixOf(...first);
  const folders = new Set([...paired.keys()].map(({ url }) => new URL(".", url).href));
  const isOfBuild = (file: Deployed): boolean =>
    (folders.has(new URL(".", file.url).href) || file.url.startsWith(prefix)) &&
    (/webpackChunk|webpackJsonp/.test(file.text ?? "") ||
      (file.text !== undefined && plainName(file.url) !== fileName(file.url) && isOfProject(file)));
  const own = page.filter((file) => paired.has(file) || isOfBuild(file));
  const chunks = arrange(own, paired, manifest);
  return { prefix, chunks, whyNot: whyNot(own, paired, chunks, manifest) };
}

/** Each tag gets its counterpart, after whatever else the build says must come before that. */
function arrange(own: Deployed[], paired: Map<Deployed, Chunk>, manifest: BuildManifest): Map<string, Chunk[]> {
  const chunks = new Map(own.map((file) => [file.url, [paired.get(file) ?? []].flat()]));
  const needed = neededBy(paired, manifest);
  const urlOf = (chunk: Chunk): string | undefined => [...chunks].find(([, some]) => some.includes(chunk))?.[0];
  for (const [index, chunk] of needed.entries()) {
    if (urlOf(chunk)) continue;
    const next = needed.slice(index).find((other) => other.kind === chunk.kind && urlOf(other));
    const list = chunks.get((next && urlOf(next)) ?? own.findLast(({ kind }) => kind === chunk.kind)?.url ?? "");
    list?.splice(next ? list.indexOf(next) : list.length, 0, chunk);
  }
  return chunks;
}

/** The files of the entries that the page uses. An entry is known by its last script: it may share the others. */
function neededBy(paired: Map<Deployed, Chunk>, { entries }: BuildManifest): Chunk[] {
  const chunks = [...paired.values()];
  const isUsed = (entry: Chunk[]): boolean =>
    chunks.includes(entry.findLast(({ kind }) => kind === "js") ?? (entry[0] as Chunk));
  return [...new Set(entries.filter(isUsed).flat())];
}

function whyNot(
  own: Deployed[],
  paired: Map<Deployed, Chunk>,
  chunks: Map<string, Chunk[]>,
  manifest: BuildManifest,
): string | undefined {
  const [needed, loaded] = [neededBy(paired, manifest), [...chunks.values()].flat()];
  const unpaired = own.find((file) => !paired.has(file));
  if (unpaired && needed.length === 0)
    return `it has no counterpart of ${fileName(unpaired.url)}, and does not say what to load instead`;
  const homeless = needed.find((chunk) => !loaded.includes(chunk));
  if (homeless) return `it needs ${homeless.path}, and the page has no tag that could load that`;
  const module = [...paired].find(
    ([file, { kind, text }]) => kind === "js" && !file.isModule && readModuleSyntax(text).isModule,
  );
  if (module) return `${module[1].path} is a module, and the page's tag is not`;
  const awaited = webpackAwaits(loaded.map(({ text }) => text));
  return awaited && `it also needs its ${awaited}, and does not say what to load`;
}

/** A webpack entry starts only once its runtime and the chunks that it lists have loaded. Until then it says nothing. */
function webpackAwaits(texts: string[]): string | undefined {
  const idsIn = (pattern: RegExp): string[] =>
    texts.flatMap((text) => [...text.matchAll(pattern)].flatMap(([, list = ""]) => list.match(/[^\s,"']+/g) ?? []));
  const given = idsIn(/webpackChunk[^;]{0,200}?\.push\(\[\[([^\]]*)\]/g);
  const missing = idsIn(/\.O\((?:undefined|void 0|0),\s*\[([^\]]*)\]/g).find((id) => !given.includes(id));
  if (missing) return `chunk ${missing}`;
  return given.length > 0 && !texts.some((text) => /\.push\.bind\(/.test(text)) ? "runtime chunk" : undefined;
}

function shareOf(sketch: Sketch, words: Set<number>): number {
  // A file that could not be downloaded, or has no words, is known by its name alone.
  return sketch.length === 0 ? 1 : hitsOf(sketch, words) / sketch.length;
}

function fileName(url: string): string {
  return posix.basename(url.replace(/[?#].*/s, ""));
}

/** `main.js` for `main-Bx7_a9Zq.js`, `main.3f2a9c1b.chunk.js` and `main.min.js`. */
function plainName(path: string): string {
  return fileName(path)
    .replace(/(\.(min|chunk|bundle|dev|prod))+(?=\.\w+$)/, "")
    .replace(/[.-](?:[\da-f]{8,}|(?=[^.]*[\dA-Z])(?:[\w-]{8}|\w{6,}))(?=\.\w+$)/, "")
    .replace(/\.[cm]js$/, ".js");
}

function prefixOf({ url }: Deployed, { path }: Chunk): string {
  const [folder, inner] = [new URL(".", url).href, `/${posix.dirname(path)}/`];
  return folder.endsWith(inner) ? folder.slice(0, 1 - inner.length) : folder;
}
