import { namesWithoutBuster } from "../../common/busters.ts";
import { addTo } from "../../common/collections.ts";
import type { Manifest } from "../../common/manifest-format.ts";
import { UrlPattern } from "../../common/url-pattern.ts";
import { type AssetKind, assetKind, decodePath, encodePath, parseUrl } from "../../common/urls.ts";

export interface BundleMatch {
  /** The bundle's key in the manifest. */
  key: string;
  kind: AssetKind;
  /** The bundle's sources as the manifest lists them, and as absolute URLs. */
  paths: string[];
  urls: string[];
  /** The `urls` that come from packages. */
  ignored: string[];
  isAlwaysMerged: boolean;
  isInPart: boolean;
  isFound: boolean;
  /** The sources that differ from the bundle for no known reason. */
  doubt?: string;
}

/** A URL as a path under one of the bases that count as local. */
interface LocalPath {
  base: string;
  /** Decoded. */
  path: string;
}

/** A manifest, indexed to say what a URL is to the pages of one origin. */
export class Site {
  readonly manifest: Manifest;
  #origin: string;
  #bases: { origin: string; path: string; decoded: string }[];
  #bundles = new Map<string, string>();
  #sources = new Map<string, string>();
  /** Keys by decoded file name. */
  #names = new Map<string, string[]>();
  #patterns: { pattern: UrlPattern; key: string }[] = [];

  constructor(manifest: Manifest, origin: string) {
    this.manifest = manifest;
    this.#origin = origin;
    this.#bases = [...manifest.baseUrls, ...(manifest.allowRequestUrl ? [origin] : [])]
      .map((base) => {
        const url = new URL(base);
        const path = url.pathname.replace(/\/+$/, "");
        return { origin: url.origin, path, decoded: decodePath(path) };
      })
      .sort((a, b) => b.path.length - a.path.length);
    for (const [key, { sources, servedAs = [], found }] of Object.entries(manifest.bundles)) {
      if (!found) {
        this.#bundles.set(decodePath(key), key);
        addTo(this.#names, fileName(decodePath(key)), key);
      }
      for (const source of sources) this.#sources.set(decodePath(source), source);
      for (const text of servedAs) this.#patterns.push({ pattern: new UrlPattern(text), key });
    }
    this.#patterns.sort((a, b) => b.pattern.rank - a.pattern.rank);
    for (const include of manifest.devIncludes?.urls ?? []) {
      const url = parseUrl(include, origin);
      for (const { path } of url ? this.localPaths(url) : []) this.#sources.set(path, encodePath(path));
    }
  }

  localPaths(url: URL): LocalPath[] {
    const { origin } = url;
    const full = decodePath(url.pathname);
    return this.#bases
      .filter((base) => base.origin === origin && full.startsWith(`${base.decoded}/`))
      .map((base) => ({
        base: (this.manifest.live?.sameOrigin ? this.#origin : origin) + base.path,
        path: full.slice(base.decoded.length),
      }));
  }

  /** `kind` is what the tag or request wants, if it says: one endpoint may serve both scripts and stylesheets. */
  bundleAt(url: URL, kind?: AssetKind): BundleMatch | undefined {
    const local = this.localPaths(url);
    // A source's own name may look like a hashed bundle's, or fit a pattern, and is neither.
    const others = local.filter(({ path }) => !this.#sources.has(path));
    const stripped = others.flatMap(({ base, path }) => namesWithoutBuster(path).map((name) => ({ base, path: name })));
    for (const { base, path } of [...local, ...stripped]) {
      const key = this.#bundles.get(path);
      if (key !== undefined) return this.#match(key, base);
    }
    if (others.length < local.length) return undefined;
    for (const { pattern, key } of this.#patterns) {
      const found = local.find(({ path }) => pattern.matches(path, url.search));
      if (found && (!kind || kind === this.#kindOf(key))) return this.#match(key, found.base);
    }
    return undefined;
  }

  #kindOf(key: string): AssetKind {
    return this.manifest.bundles[key]?.found ?? assetKind(key) ?? "js";
  }

  #match(key: string, base: string): BundleMatch {
    const { sources: paths = [], ignoreList = [], alwaysMerged, inPart, found } = this.manifest.bundles[key] ?? {};
    const urls = paths.map((source) => base + source);
    const ignored = ignoreList.flatMap((index) => urls[index] ?? []);
    const flags = {
      isAlwaysMerged: Boolean(alwaysMerged || inPart),
      isInPart: Boolean(inPart),
      isFound: Boolean(found),
    };
    return { key, kind: this.#kindOf(key), paths, urls, ignored, ...flags, doubt: this.manifest.live?.doubts?.[key] };
  }

  /** For a URL that names no bundle, the bundle probably meant. On another site, a file name alone proves little. */
  namesakeOf(url: URL, isOnSite: boolean): string | undefined {
    const full = decodePath(url.pathname);
    const paths = [full, ...namesWithoutBuster(full)];
    const keys = paths.flatMap((path) => this.#names.get(fileName(path)) ?? []);
    const endsAlike = (key: string): boolean => paths.some((path) => path.endsWith(decodePath(key)));
    return keys.find(endsAlike) ?? (isOnSite ? keys[0] : undefined);
  }

  /** A value that changes with these sources. Undefined unless `dev` or `open` serves them all from disk. */
  stampOf(paths: string[]): string | undefined {
    const stamps = paths.map((path) => this.manifest.live?.stamps[path]);
    return stamps.every(Boolean) ? stamps.join() : undefined;
  }

  /** The manifest's path for a source or a dev include. */
  sourceAt(url: URL): string | undefined {
    return this.localPaths(url)
      .map(({ path }) => this.#sources.get(path))
      .find(Boolean);
  }
}

function fileName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
