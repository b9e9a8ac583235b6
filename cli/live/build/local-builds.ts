// `--build`: the checkout's own build, run on the deployed site.

import { join, resolve } from "node:path";
import { isHashedName } from "../../../analysis/index.ts";
import { ownMapAsDataUrl, readOwnMap } from "../../../common/node/map-files.ts";
import { tryStat } from "../../../common/node/paths.ts";
import { displayPath, type Problem } from "../../../common/node/problems.ts";
import { textOf } from "../../../common/node/text.ts";
import { mapComment, withoutMapComment } from "../../../common/source-maps.ts";
import { type AssetKind, assetKind, decodePath, encodePath, withoutQuery } from "../../../common/urls.ts";
import { mergeBundle } from "../../../sw/core/merge/bundle.ts";
import type { BuildQuestion, BuildVerdict } from "../../../sw/core/protocol.ts";
import { mayServe } from "../access.ts";
import type { LiveProject } from "../project.ts";
import { download } from "../questions.ts";
import type { Builds, Viewpoint } from "../reports.ts";
import { type Build, BuildFolder, type Chunk } from "./folder.ts";
import { type Deployed, type Pairing, pair } from "./pairing.ts";

interface Plan extends Pairing {
  build: Build;
}

interface Listener {
  onProblems(problems: Problem[]): void;
  onNews(text: string): void;
}

const TO_MATCH = "Build with the deployed configuration, or have the build write a manifest or an HTML page.";

export class LocalBuilds implements Builds {
  readonly paired = new Set<string>();
  /** Where each build's other files are served. */
  #prefixes = new Map<string, BuildFolder>();
  #project: LiveProject;
  #listener: Listener;
  #folders: BuildFolder[];
  #deployed = new Map<string, Promise<string | undefined>>();
  #plans = new WeakMap<Build, Map<string, Promise<Plan | undefined>>>();
  #said = new Set<string>();

  constructor(project: LiveProject, folders: string[], listener: Listener) {
    this.#project = project;
    this.#listener = listener;
    this.#folders = folders.map((folder) => new BuildFolder(resolve(folder), () => project.reloadPages()));
    for (const { latest } of this.#folders) if (latest.chunks.length === 0) this.#warnOfEmpty(latest);
  }

  /** Scripts and stylesheets are answered here, since only the page that asks says which build it is on. */
  async answer(question: BuildQuestion, viewpoint: Viewpoint): Promise<BuildVerdict> {
    const { url, kind, pageUrl, isOnBuild } = question;
    let reason: string | undefined;
    for (const folder of this.#folders) {
      const plan = await this.#planFor(folder, question, viewpoint);
      const whyNot = plan && !isOnBuild && this.#whyNot(plan, question);
      if (whyNot && plan.chunks.has(url)) reason = whyNot;
      if (!plan || whyNot) continue;
      // A development build may keep the site's root as its public path.
      const places = [plan.prefix, new URL("/", pageUrl).href];
      const isTag = question.tags.some((tag) => tag.url === url);
      const asked = isTag
        ? undefined
        : plan.build.chunks.find((chunk) => places.some((place) => isAt(url, place, chunk.path)));
      const chunks = plan.chunks.get(url) ?? (asked && [asked]);
      if (chunks) return { text: await textFor(url, kind, chunks, plan, Boolean(asked)) };
      const folderOf = (href: string): string => new URL(".", href).href;
      if (
        !isTag &&
        isHashedName(withoutQuery(url)) &&
        [...plan.chunks.keys()].some((other) => folderOf(other) === folderOf(url))
      )
        return { isUnused: true };
    }
    return { reason };
  }

  /** An image, a font or a map of a build that some page runs. */
  assetAt({ href }: URL): string | undefined {
    for (const [prefix, { folder }] of this.#prefixes) {
      const file = href.startsWith(prefix) && join(folder, decodePath(withoutQuery(href.slice(prefix.length))));
      if (file && !assetKind(file) && mayServe(file, { as: "built", folder })) return file;
    }
    return undefined;
  }

  /** The URLs, less their last slash, under which `assetAt` finds files, and those files' paths. */
  get served(): { bases: string[]; paths: string[] } {
    const paths = [...this.#prefixes.values()].flatMap(({ latest }) => latest.paths.filter((path) => !assetKind(path)));
    return {
      bases: [...this.#prefixes.keys()].map((prefix) => prefix.slice(0, -1)),
      paths: paths.map((path) => `/${path}`),
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.#folders.map((folder) => folder.close()));
  }

  async #planFor(
    folder: BuildFolder,
    { tags, pageUrl }: BuildQuestion,
    { realUrl }: Viewpoint,
  ): Promise<Plan | undefined> {
    const build = await folder.finished();
    if (build.chunks.length === 0) return this.#warnOfEmpty(build);
    const [plans, key] = [
      this.#plans.get(build) ?? new Map<string, Promise<Plan | undefined>>(),
      JSON.stringify(tags.map(({ url }) => url)),
    ];
    const make = async (): Promise<Plan | undefined> => {
      const page = tags.map(
        async (tag): Promise<Deployed> => ({
          ...tag,
          text: await this.#deployedText(realUrl(tag.url), realUrl(pageUrl)),
        }),
      );
      const pairing = pair(await Promise.all(page), build, this.paired);
      this.#take(pairing, folder, pageUrl, tags.length);
      return pairing && { ...pairing, build };
    };
    this.#plans.set(build, plans.set(key, plans.get(key) ?? make()));
    return plans.get(key);
  }

  #deployedText(url: string, pageUrl: string): Promise<string | undefined> {
    const text =
      this.#deployed.get(url) ??
      download(url, pageUrl, this.#project.options.insecure).then((bytes) => bytes && textOf(bytes));
    this.#deployed.set(url, text);
    return text;
  }

  #take(pairing: Pairing | undefined, folder: BuildFolder, pageUrl: string, tags: number): void {
    const [name, page] = [displayPath(folder.folder), new URL(pageUrl).pathname];
    if (!pairing) {
      const cause = `No script or stylesheet of ${page} has a counterpart in ${name}, so that page runs the deployed ones.`;
      const isInUse = [...this.#prefixes.values()].includes(folder);
      if (tags > 0 && !isInUse) this.#warn(cause, "Give --build the output folder of this site's own build.");
    } else if (pairing.whyNot) {
      this.#warn(
        `${page} stays on the deployed build, since the one in ${name} is split otherwise: ${pairing.whyNot}.`,
        TO_MATCH,
      );
    } else {
      this.#prefixes.set(pairing.prefix, folder);
      for (const url of pairing.chunks.keys()) this.paired.add(url);
      this.#project.republish();
      const news = `The page ${page} runs the build in ${name}.`;
      if (!this.#said.has(news)) this.#listener.onNews(news);
      this.#said.add(news);
    }
  }

  /** The next load has no `integrity` on tags that are known to be paired. */
  #whyNot({ chunks, whyNot }: Plan, { tags, page }: BuildQuestion): string | undefined {
    if (whyNot) return `the local build is split otherwise: ${whyNot}`;
    if (!tags.some(({ url, isPinned }) => isPinned && chunks.has(url))) return undefined;
    this.#project.markOutdated(page);
    return "a tag had an integrity hash, so the local build runs from the next load on";
  }

  #warnOfEmpty({ folder }: Build): undefined {
    const state = tryStat(folder) ? "holds no script or stylesheet" : "does not exist";
    this.#warn(
      `The build folder ${displayPath(folder)} ${state}, so pages run the deployed build.`,
      "Start your build. Pages reload when it has written there.",
    );
  }

  #warn(cause: string, fix: string): void {
    this.#listener.onProblems([{ severity: "warning", cause, fix }]);
  }
}

function isAt(url: string, prefix: string, path: string): boolean {
  return url.startsWith(prefix) && decodePath(withoutQuery(url.slice(prefix.length))) === path;
}

/** Maps go inside the text, since DevTools would ask the site for a map's URL. */
async function textFor(
  url: string,
  kind: AssetKind,
  chunks: Chunk[],
  { prefix, build }: Plan,
  isByOwnName: boolean,
): Promise<string> {
  const roots = [build.folder, process.cwd()];
  const [only] = chunks.length === 1 ? chunks : [];
  if (only && (isByOwnName || url === prefix + encodePath(only.path))) {
    const map = ownMapAsDataUrl(only.file, only.text, roots).url;
    return map ? `${withoutMapComment(only.text)}\n${mapComment(map, kind)}` : only.text;
  }
  // Under another URL a module must be only a facade, since other chunks import it by its own.
  const chunkAt = (href: string): Chunk | undefined => build.chunks.find(({ path }) => isAt(href, prefix, path));
  const load = async (href: string): Promise<string> =>
    chunkAt(href)?.text ?? Promise.reject(new Error(`${href} is no chunk`));
  const urls = chunks.map(({ path }) => prefix + encodePath(path));
  return mergeBundle(kind, urls, load, [], ({ url, text }) => readOwnMap(chunkAt(url)?.file ?? "", text, roots).map);
}
