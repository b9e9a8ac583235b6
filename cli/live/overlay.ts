import { lookup } from "mime-types";
import type { Manifest } from "../../common/manifest-format.ts";
import { toDataUrl } from "../../common/source-maps.ts";
import { decodePath, isAtAny, isCompiledSheet, parseUrl, sourceKind } from "../../common/urls.ts";
import type { TreeFile } from "../../manifest-builder/model.ts";
import { filesAtUrl } from "../../manifest-builder/trees.ts";
import { MEDIA_TYPES, mergeBundle } from "../../sw/core/merge/bundle.ts";
import {
  CHANGES_FILE,
  FILES_FILE,
  FOLDER,
  MANIFEST_FILE,
  MAP_FILE,
  MERGED_FILE,
  SWITCH_PAGE,
  takeFlag,
  WORKER_FILE,
} from "../../sw/core/protocol.ts";
import { Site } from "../../sw/core/site.ts";
import { fingerprint } from "../support/fingerprint.ts";
import { withoutJuicerBuster } from "../support/stylesheet.ts";
import { Inputs } from "../support/watch.ts";
import { webFiles } from "../support/web-files.ts";
import { type Answer, answerWith, plainAnswer, redirectTo } from "./answers.ts";
import { DiskFiles } from "./disk-files.ts";
import { filesAnswer } from "./outcomes/fates.ts";
import type { LiveProject, Snapshot } from "./project.ts";
import { ownMapOf, readSource } from "./source-text.ts";
import { WorkerPosts } from "./worker-posts.ts";

// The worker reads this before it has any state. Only a browser that is driven gets the worker from no server.
const SUPPLIED_MARK = Buffer.from('"use strict"; self.REJUICE_SUPPLIED = true;\n');

/** What is laid over a site, since its server lacks it: the worker, its pages, the manifest and the sources. */
export class SiteOverlay {
  #limitedDisk: DiskFiles | undefined;
  #project: LiveProject;
  #upstream: string | undefined;
  #isServer: boolean;
  #web = webFiles();
  #posts: WorkerPosts;
  #sites = new WeakMap<Snapshot, Map<string, Site>>();

  /** `server` is given by `dev`, where pages have another origin than the site's own, `upstream`. */
  constructor(project: LiveProject, server?: { upstream?: string }) {
    this.#project = project;
    this.#posts = new WorkerPosts(project);
    this.#isServer = server !== undefined;
    this.#upstream = server?.upstream;
    const worker = this.#web.get(WORKER_FILE);
    if (worker && !server) this.#web.set(WORKER_FILE, Buffer.concat([SUPPLIED_MARK, worker]));
  }

  /**
   * From now on only these bundles' files come from disk, with the images beside theirs. `isWanted` gets a bundle's
   * URL.
   */
  limitTo(isWanted: (bundle: string) => boolean): void {
    this.#limitedDisk = new DiskFiles(this.#project.snapshot.composition, new Inputs(), isWanted);
  }

  /** One of rejuice's own files, or the flag on a page that no worker has handled. */
  async ownAnswer(url: URL, isNavigation: boolean): Promise<Answer | undefined> {
    const path = url.pathname.slice(1);
    if (`${path}/` === FOLDER) return redirectTo(`/${FOLDER}${url.search}`);
    const name = path === FOLDER ? SWITCH_PAGE : path;
    const content = this.#web.get(name);
    if (content) return answerWith(200, `${lookup(name)}; charset=utf-8`, content, fingerprint(String(content)));
    if (path === MANIFEST_FILE) {
      const { manifest } = this.#site(url.origin, this.#project.refresh());
      return answerWith(200, "application/json", JSON.stringify(manifest), manifest.live?.revision);
    }
    if (path === CHANGES_FILE) {
      await this.#project.changed(url.searchParams.get("since"));
      return answerWith(200, "application/json", JSON.stringify({ revision: this.#project.snapshot.live.revision }));
    }
    if (path === FILES_FILE)
      return answerWith(
        200,
        "application/json",
        JSON.stringify(filesAnswer(this.#project.found.all, this.#project.options)),
      );
    if (path === MERGED_FILE) return this.#merged(url);
    if (path === MAP_FILE) return this.#ownMapAnswer(url);
    if (!isNavigation || takeFlag(url.href).word === undefined) return undefined;
    // Not a redirect: only the page knows the URL's fragment, and Playwright does not route a redirected request.
    return answerWith(
      200,
      "text/html",
      `<!doctype html><title>rejuice</title><script src="/${FOLDER}register.js"></script>`,
    );
  }

  /** Whether `url` is where the worker tells what it has seen, or asks what to make of it. */
  takesPost(url: URL): boolean {
    return this.#posts.takes(url);
  }

  postAnswer(url: URL, body: Buffer): Promise<Answer> {
    const { origin } = url;
    return this.#posts.answer(url, body, {
      site: () => this.#site(origin),
      realUrl: (href) => move(href, origin, this.#upstream),
      pageUrlOf: (href) => move(href, this.#upstream, origin),
      isOnDisk: (href) => this.diskFile(new URL(href), origin) !== undefined,
      isAtDevServer: (href) => isAtAny(new URL(href), this.#project.snapshot.live.devServers),
    });
  }

  /** The decoded URL paths that may be answered from disk, and the bases that pages at `origin` put before them. */
  served(origin: string): { bases: string[]; paths: string[] } {
    const { baseUrls, allowRequestUrl } = this.#site(origin).manifest;
    const bases = [...baseUrls, ...(allowRequestUrl ? [origin] : [])];
    const built = this.#project.builds?.served ?? { bases: [], paths: [] };
    return {
      bases: [...bases.map((base) => new URL(base).href.replace(/\/+$/, "")), ...built.bases],
      paths: [...this.#disk.paths, ...built.paths],
    };
  }

  /** The source, or the asset of a source, that `url` names for pages at `origin`. */
  diskFile(url: URL, origin: string): { file: string } | undefined {
    const found = this.#paths(url, origin)
      .map((path) => this.#disk.fileAt(path) ?? this.#limitedDisk?.imageBeside(path))
      .find(Boolean);
    return found && { file: found.file };
  }

  /** The same, or else an image, a font or data of a local build. */
  async localFile(url: URL, origin: string): Promise<Answer | { file: string } | undefined> {
    return this.diskFile(url, origin) ?? this.#project.builds?.assetAt(url);
  }

  /**
   * Where else to ask if the server lacks `url`: a sheet that was written to be joined names files from its bundle's
   * folder.
   */
  fallbackUrl(url: URL, origin: string): string | undefined {
    for (const { base, path } of this.#site(origin).localPaths(url)) {
      const other = this.#disk.fallbackFor(path);
      if (other) return new URL(base + other + url.search).href;
    }
    return undefined;
  }

  get #disk(): DiskFiles {
    return this.#limitedDisk ?? this.#project.snapshot.disk;
  }

  /** Every file in a tree that `url` could name, whether or not it exists or may be served. */
  treeFiles(url: URL): TreeFile[] {
    return this.#paths(url, url.origin).flatMap((path) => filesAtUrl(path, this.#project.snapshot.declaredTrees));
  }

  /** For Sass or Less, which is never sent as it is on disk. */
  compiledAnswer(file: string): Answer | undefined {
    return isCompiledSheet(file) ? answerWith(200, this.typeOf(file), readSource(file, this.#project).text) : undefined;
  }

  /** Says a script's or stylesheet's encoding, so that the page's own charset does not decide it. */
  typeOf(file: string): string {
    const kind = sourceKind(file);
    return kind
      ? `${MEDIA_TYPES[kind]}; charset=${readSource(file, this.#project).encoding}`
      : lookup(file) || "application/octet-stream";
  }

  #paths(url: URL, origin: string): string[] {
    const paths = this.#site(origin)
      .localPaths(url)
      .map(({ path }) => path);
    // A `hard` or `md5` buster names no file.
    return [...new Set([...paths, ...paths.map(withoutJuicerBuster)])];
  }

  #ownMapAnswer({ origin, searchParams }: URL): Answer {
    const named = parseUrl(searchParams.get("url") ?? "");
    const source = named && this.diskFile(named, origin);
    const map = source && ownMapOf(source.file, readSource(source.file, this.#project).text, this.#project);
    return map ? answerWith(200, "text/plain", toDataUrl(map)) : plainAnswer(404, "It has no source map.");
  }

  async #merged({ origin, searchParams }: URL): Promise<Answer> {
    const named = parseUrl(searchParams.get("url") ?? "");
    const kind = (["js", "css"] as const).find((name) => name === searchParams.get("kind"));
    const bundle = named && this.#site(origin).bundleAt(named, kind);
    if (!bundle) return plainAnswer(404, "No such bundle.");
    try {
      const load = async (url: string): Promise<string> => {
        const source = this.diskFile(new URL(url), origin);
        if (!source) throw new Error(`${decodePath(url)} is not on disk.`);
        return readSource(source.file, this.#project).text;
      };
      const text = await mergeBundle(bundle.kind, bundle.urls, load, bundle.ignored, ({ url, text }) =>
        ownMapOf(this.diskFile(new URL(url), origin)?.file ?? "", text, this.#project),
      );
      return answerWith(200, `${MEDIA_TYPES[bundle.kind]}; charset=utf-8`, text);
    } catch (error) {
      return plainAnswer(404, (error as Error).message);
    }
  }

  #site(origin: string, snapshot = this.#project.snapshot): Site {
    const sites = this.#sites.get(snapshot) ?? new Map<string, Site>();
    this.#sites.set(snapshot, sites);
    const site = sites.get(origin) ?? new Site(this.#manifestFor(origin, snapshot), origin);
    sites.set(origin, site);
    return site;
  }

  #manifestFor(origin: string, { manifest, live }: Snapshot): Manifest {
    const { baseUrls, allowRequestUrl } = manifest;
    // Each base exists at `dev`'s origin too, and pages may still write the upstream's.
    const origins = this.#isServer ? [origin, ...(this.#upstream ? [this.#upstream] : [])] : [];
    const paths = [
      ...baseUrls.map((base) => base.slice(new URL(base).origin.length)),
      ...(allowRequestUrl ? [""] : []),
    ];
    const added = origins.flatMap((other) => paths.map((path) => other + path));
    return {
      ...manifest,
      baseUrls: [...new Set([...baseUrls, ...added])],
      live: {
        ...live,
        maps:
          live.maps &&
          Object.fromEntries(Object.entries(live.maps).map(([href, map]) => [move(href, this.#upstream, origin), map])),
        sameOrigin: this.#isServer,
        wantsReports: this.#project.listener && true,
        discovers: this.#project.isDiscovering || undefined,
      },
    };
  }
}

/** The URL on the origin `to`, if it is on `from`. */
function move(href: string, from?: string, to?: string): string {
  return from && to && href.startsWith(`${from}/`) ? to + href.slice(from.length) : href;
}
