import { dirname } from "node:path";
import { lookup } from "mime-types";
import type { Manifest } from "../../common/manifest-format.ts";
import { readOwnMap } from "../../common/node/map-files.ts";
import { type SourceMap, toDataUrl } from "../../common/source-maps.ts";
import { cssCharset, decode } from "../../common/text.ts";
import { decodePath, isCompiledSheet, parseUrl, sourceKind } from "../../common/urls.ts";
import { compiledSheet, sheetText } from "../../manifest-builder/compile/sheets.ts";
import type { TreeFile } from "../../manifest-builder/model.ts";
import { filesAtUrl } from "../../manifest-builder/trees.ts";
import { MEDIA_TYPES, mergeBundle } from "../../sw/core/merge/bundle.ts";
import {
  BUILD_FILE,
  BUNDLE_FILE,
  CHANGES_FILE,
  FOLDER,
  MANIFEST_FILE,
  MAP_FILE,
  MERGED_FILE,
  REPORT_FILE,
  SWITCH_PAGE,
  takeFlag,
  WORKER_FILE,
} from "../../sw/core/protocol.ts";
import { Site } from "../../sw/core/site.ts";
import { tryRead } from "../files.ts";
import { withoutJuicerBuster } from "../stylesheet.ts";
import { Inputs } from "../watch.ts";
import { webFiles } from "../web-files.ts";
import { type Answer, answerWith, plainAnswer } from "./answers.ts";
import { DiskFiles, fingerprint } from "./disk-files.ts";
import type { LiveProject, Snapshot } from "./project.ts";
import { readQuestion } from "./questions.ts";
import { readBuildQuestion, readReport, type Viewpoint } from "./reports.ts";
import type { Verdicts } from "./verdicts.ts";

// The worker reads this before it has any state. Only a browser that is driven gets the worker from no server.
const SUPPLIED_MARK = Buffer.from('"use strict"; self.REJUICE_SUPPLIED = true;\n');

/** What is laid over a site, since its server lacks it: the worker, its pages, the manifest and the sources. */
export class SiteOverlay {
  #limitedDisk: DiskFiles | undefined;
  #project: LiveProject;
  #upstream: string | undefined;
  #isServer: boolean;
  #web = webFiles();
  #verdicts: Promise<Verdicts> | undefined;
  #sites = new WeakMap<Snapshot, Map<string, Site>>();

  /** `server` is given by `dev`, where pages have another origin than the site's own, `upstream`. */
  constructor(project: LiveProject, server?: { upstream?: string }) {
    this.#project = project;
    this.#isServer = server !== undefined;
    this.#upstream = server?.upstream;
    const worker = this.#web.get(WORKER_FILE);
    if (worker && !server) this.#web.set(WORKER_FILE, Buffer.concat([SUPPLIED_MARK, worker]));
  }

  /** From now on only these bundles' files come from disk, with the images beside theirs. `isWanted` gets a bundle's URL. */
  limitTo(isWanted: (bundle: string) => boolean): void {
    this.#limitedDisk = new DiskFiles(this.#project.snapshot.composition, new Inputs(), isWanted);
  }

  /** One of rejuice's own files, or the flag on a page that no worker has handled. */
  async ownAnswer(url: URL, isNavigation: boolean): Promise<Answer | undefined> {
    const path = url.pathname.slice(1);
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
    if (path === MERGED_FILE) return this.#merged(url);
    if (path === MAP_FILE) return this.#ownMapAnswer(url);
    if (!isNavigation || !takeFlag(url.href).flag) return undefined;
    // Not a redirect: only the page knows the URL's fragment, and Playwright does not route a redirected request.
    return answerWith(
      200,
      "text/html",
      `<!doctype html><title>rejuice</title><script src="/${FOLDER}register.js"></script>`,
    );
  }

  /** Whether `url` is where the worker tells what it has seen, or asks what to make of it. */
  takesPost({ pathname }: URL): boolean {
    const { listener, builds } = this.#project;
    return [BUNDLE_FILE, listener && REPORT_FILE, builds && BUILD_FILE].includes(pathname.slice(1));
  }

  async postAnswer({ origin, pathname, searchParams }: URL, body: Buffer): Promise<Answer> {
    const move = (url: string, from?: string, to?: string): string =>
      from && to && url.startsWith(`${from}/`) ? to + url.slice(from.length) : url;
    const viewpoint: Viewpoint = {
      site: () => this.#site(origin),
      realUrl: (url) => move(url, origin, this.#upstream),
      pageUrlOf: (url) => move(url, this.#upstream, origin),
    };
    if (pathname === `/${BUNDLE_FILE}`) {
      const question = await readQuestion(searchParams, body, viewpoint, this.#project.options.insecure);
      if (!question) return plainAnswer(400, "This is not a question of the worker's.");
      // Most runs switch no bundle in part, and need no parser.
      this.#verdicts ??= import("./verdicts.ts").then(
        ({ Verdicts }) => new Verdicts(this.#project, (file) => this.#decode(file).text),
      );
      return answerWith(200, "application/json", JSON.stringify(await (await this.#verdicts).on(question, viewpoint)));
    }
    if (pathname === `/${BUILD_FILE}`) {
      const question = readBuildQuestion(body);
      if (!question) return plainAnswer(400, "This is not a question of the worker's.");
      return answerWith(
        200,
        "application/json",
        JSON.stringify(await this.#project.builds?.answer(question, viewpoint)),
      );
    }
    const report = readReport(body);
    if (!report) return plainAnswer(400, "This is not a report of the worker's.");
    // What a source imports is no bundle, and is not the server's.
    report.notSwitched = report.notSwitched.filter(({ url }) => !this.diskFile(new URL(url), origin));
    const reply = report.mode === "off" ? {} : this.#project.listener?.onReport(report, viewpoint);
    return answerWith(200, "application/json", JSON.stringify({ wanted: [], ...reply }));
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

  /** The source, or the asset of a source or of a local build, that `url` names for pages at `origin`. */
  diskFile(url: URL, origin: string): { file: string } | undefined {
    const found = this.#paths(url, origin)
      .map((path) => this.#disk.fileAt(path) ?? this.#limitedDisk?.imageBeside(path))
      .find(Boolean);
    const file = found?.file ?? this.#project.builds?.assetAt(url);
    return file ? { file } : undefined;
  }

  /** Where else to ask if the server lacks `url`: a sheet that was written to be joined names files from its bundle's folder. */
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
    return isCompiledSheet(file) ? answerWith(200, this.typeOf(file), this.#decode(file).text) : undefined;
  }

  /** Says a script's or stylesheet's encoding, so that the page's own charset does not decide it. */
  typeOf(file: string): string {
    const kind = sourceKind(file);
    return kind
      ? `${MEDIA_TYPES[kind]}; charset=${this.#decode(file).encoding}`
      : lookup(file) || "application/octet-stream";
  }

  #decode(file: string): { text: string; encoding: string } {
    if (isCompiledSheet(file)) return { text: sheetText(compiledSheet(file)), encoding: "utf-8" };
    const bytes = tryRead(file) ?? Buffer.alloc(0);
    const { bundles } = this.#project.snapshot.composition;
    const guess = decode(bytes, cssCharset(bytes));
    if (!guess.guessed) return guess;
    const owner = bundles.find(({ sources }) => sources.some((source) => source.file === file)) ?? bundles[0];
    return decode(bytes, undefined, owner?.settings.sourceEncoding);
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
    const map = source && this.#ownMapOf(source.file, this.#decode(source.file).text);
    return map ? answerWith(200, "text/plain", toDataUrl(map)) : plainAnswer(404, "It has no source map.");
  }

  #ownMapOf(file: string, text: string): SourceMap | undefined {
    const { ini, trees } = this.#project.snapshot.composition;
    const { map, warning } = readOwnMap(file, text, [dirname(ini), ...trees.map(({ folder }) => folder)]);
    if (warning) this.#project.listener?.onProblems([warning]);
    return map;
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
        return this.#decode(source.file).text;
      };
      const text = await mergeBundle(bundle.kind, bundle.urls, load, bundle.ignored, ({ url, text }) =>
        this.#ownMapOf(this.diskFile(new URL(url), origin)?.file ?? "", text),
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
        sameOrigin: this.#isServer,
        wantsReports: this.#project.listener && true,
        discovers: this.#project.isDiscovering || undefined,
      },
    };
  }
}
