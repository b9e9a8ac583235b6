// Which files of a local build stand for a page's deployed ones. All do or none: chunks of two builds must not mix.
import { posix } from "node:path";
import { decodePath } from "../../../common/urls.ts";
import { readModuleSyntax } from "../../../sw/core/merge/modules.ts";
import { isForBrowser } from "../access.ts";
import { type Build, type Chunk, fileName, isHashed, plainName } from "./chunks.ts";
import type { Deployed, Judge } from "./deployed.ts";
import { ALIKE, hasForeignEnd, hasIn, shareOf, wordsOf } from "./likeness.ts";
import { type BuildManifest, readManifests } from "./manifests.ts";
import type { DeployedPage } from "./plan.ts";
import { namesIn } from "./references.ts";
import { renumberedRoute } from "./sveltekit.ts";
import { awaitedBy, chunkHeader, roleOf } from "./webpack.ts";

export interface Pairing {
  /** The URL at which the build's folder stands, with a closing slash. */
  prefix: string;
  /** What each deployed URL is answered with. Nothing, where the local build has no such chunk. */
  chunks: Map<string, Chunk[]>;
  misses: number;
  /** Why the page must stay on the deployed build all the same. */
  whyNot?: string;
}

/** Finds counterparts in one build. */
export class Pairer {
  readonly build: Build;
  #judge: Judge;
  #manifest: BuildManifest;
  #named: Set<string> | undefined;

  constructor(build: Build, judge: Judge) {
    this.build = build;
    this.#judge = judge;
    this.#manifest = readManifests(build);
  }

  /** Undefined if nothing pairs. */
  async pair({ files, isLate }: DeployedPage): Promise<Pairing | undefined> {
    const fits = await Promise.all(files.map((file) => this.#fitOf(file)));
    const alike = files.filter((_, index) => fits[index]?.isAlike);
    // A lazy chunk of the deployed build is no way into the local one.
    const paired = this.#counterparts(alike, (chunk) => !isLate || this.#isEntry(chunk));
    const [first] = [...paired].sort(([a], [b]) => Number(b.kind === "js") - Number(a.kind === "js"));
    if (!first || ![...paired.keys()].some(({ allTerms }) => allTerms.length > 0)) return undefined;
    const prefix = prefixOf(...first);
    const folders = new Set([...paired.keys()].map(({ url }) => new URL(".", url).href));
    const beside = files.filter(({ url }) => folders.has(new URL(".", url).href));
    // Another application may share a library's chunk, or a stylesheet.
    const isOthers = (file: Deployed): boolean =>
      file.kind === "js" &&
      isHashed(file.url) &&
      !alike.includes(file) &&
      this.#namesakes(file).some((chunk) => this.#isEntry(chunk));
    if (beside.some(isOthers)) return undefined;
    const own = files.filter((file) => paired.has(file) || isOfBuild(file, [...paired.keys()], alike.includes(file)));
    const chunks = arrange(own, paired, this.#manifest);
    const misses = files.reduce((sum, file, index) => sum + (paired.has(file) ? (fits[index]?.misses ?? 0) : 0), 0);
    return { prefix, chunks, misses, whyNot: whyNot(own, paired, chunks, this.#manifest) };
  }

  /** For a page that runs this build in place of the files `replaced`: any chunk will do. `isOwn` if it is of their build. */
  async pairOne(file: Deployed, replaced: Deployed[]): Promise<{ chunk?: Chunk; isOwn: boolean }> {
    const { isAlike } = await this.#fitOf(file);
    // A federation's other parts have chunks and entries of their own, often with the same libraries.
    const isSibling = (chunk: Chunk): boolean => roleOf(chunk.text) === roleOf(file.text);
    return {
      chunk: this.#counterparts(isAlike ? [file] : [], isSibling).get(file),
      isOwn: isOfBuild(file, replaced, isAlike),
    };
  }

  /** Against the whole build, since a development build may have its styles in its scripts. */
  #fitOf(file: Deployed): ReturnType<Judge["fitOf"]> {
    const { chunks } = this.build;
    return this.#judge.fitOf(file, (term) => term.every((hash) => chunks.some(({ words }) => words.has(hash))));
  }

  #counterparts(files: Deployed[], isAllowed: (chunk: Chunk) => boolean): Map<Deployed, Chunk> {
    const paired = new Map<Deployed, Chunk>();
    const isFree = (chunk: Chunk): boolean =>
      ![...paired.values()].includes(chunk) && this.#mayStandIn(chunk) && isAllowed(chunk);
    for (const candidates of [(file: Deployed) => this.#byName(file), (file: Deployed) => this.#byContent(file)]) {
      for (const file of files.filter((one) => !paired.has(one))) {
        const chunk = candidates(file).find(isFree);
        if (chunk) paired.set(file, chunk);
      }
    }
    return paired;
  }

  #namesakes({ url, kind }: Deployed): Chunk[] {
    const name = plainName(decodePath(new URL(url).pathname));
    const named = [
      this.#manifest.names.get(name) ?? [],
      this.build.chunks.filter(({ path }) => plainName(path) === name),
    ];
    return [...new Set(named.flat())].filter((chunk) => chunk.kind === kind);
  }

  /** Several chunks may be called `index`. Of an entry's earlier builds, which are as like, the newest wins. */
  #byName(file: Deployed): Chunk[] {
    const folder = decodePath(new URL(".", file.url).pathname);
    const rank = (chunk: Chunk): number =>
      2 * Number(shareOf(file.terms, hasIn([chunk.words])) >= ALIKE / 2) +
      2 * Number(this.#isListed(chunk)) +
      Number(folder.endsWith(`/${posix.dirname(chunk.path)}/`));
    return this.#namesakes(file).sort((a, b) => rank(b) - rank(a));
  }

  #byContent(file: Deployed): Chunk[] {
    if (file.terms.length === 0) return [];
    const [isDeployed, role] = [hasIn([wordsOf(file.text)]), roleOf(file.text)];
    // A library's own tag is much like a bundle that is mostly that library.
    const mayBeLibrary = file.kind === "js" && !isHashed(file.url) && !this.#judge.trusted.has(file.url);
    const rated = this.build.chunks.flatMap((chunk) => {
      const share = chunk.kind === file.kind ? shareOf(file.terms, hasIn([chunk.words])) : 0;
      if (share < ALIKE || roleOf(chunk.text) !== role) return [];
      if (mayBeLibrary && hasForeignEnd(chunk.terms, isDeployed)) return [];
      return { chunk, likeness: Math.min(share, shareOf(chunk.terms, isDeployed)) };
    });
    return rated
      .filter(({ likeness }) => likeness >= ALIKE)
      .sort((a, b) => Math.round(10 * (b.likeness - a.likeness)))
      .map(({ chunk }) => chunk);
  }

  #isListed(chunk: Chunk): boolean {
    return this.#manifest.entries.some((entry) => entry.includes(chunk));
  }

  /** The page's scripts can say what they like of the deployed files, so a server's code must never pair. */
  #mayStandIn(chunk: Chunk): boolean {
    const isChunk = chunkHeader(chunk.text) !== undefined || isHashed(chunk.path);
    return chunk.kind === "css" || this.#isListed(chunk) || isForBrowser(chunk.path, chunk.text, isChunk);
  }

  /** Whether the build lists the chunk for pages, or no other chunk loads it. */
  #isEntry(chunk: Chunk): boolean {
    this.#named ??= new Set(
      this.build.chunks.flatMap(({ path, text }) =>
        namesIn(text)
          .map(fileName)
          .filter((name) => name !== fileName(path)),
      ),
    );
    return this.#isListed(chunk) || (!this.#named.has(fileName(chunk.path)) && !chunkHeader(chunk.text));
  }
}

/**
 * Whether a deployed file is of the same build as these `others`, and so must not run with a local one: a chunk of their
 * runtime, or a hashed file of this project that lies beside them.
 */
function isOfBuild(file: Deployed, others: Deployed[], isAlike: boolean): boolean {
  const [list, folder] = [chunkHeader(file.text)?.list, new URL(".", file.url).href];
  if (list) return others.some(({ text }) => text.includes(list));
  return isAlike && isHashed(file.url) && others.some(({ url }) => new URL(".", url).href === folder);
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
  const texts = loaded.map(({ text }) => text);
  const route = renumberedRoute(
    own.flatMap((file) => file.texts),
    texts,
  );
  if (route) return `it has other routes, so that ${route} has another number than the server gives it`;
  const awaited = awaitedBy(texts);
  return awaited && `it also needs its ${awaited}, and does not say what to load`;
}

function prefixOf({ url }: Deployed, { path }: Chunk): string {
  const [folder, inner] = [new URL(".", url).href, `/${posix.dirname(path)}/`];
  return folder.endsWith(inner) ? folder.slice(0, 1 - inner.length) : folder;
}
