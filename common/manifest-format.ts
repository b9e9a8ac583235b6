// The contract between the command line and the worker.
import type { AssetKind } from "./urls.ts";

export const MANIFEST_VERSION = 1;

/** Follows each source that is put into a script, so that a page can spot a copy of a source in localStorage. */
export const SOURCE_MARK = "/* rejuice: end of a source */";

export interface Manifest {
  version: typeof MANIFEST_VERSION;
  baseUrls: string[];
  allowRequestUrl: boolean;
  /** Keys and sources are percent-encoded URL paths, relative to the base that matched. */
  bundles: Record<string, ManifestBundle>;
  devIncludes?: DevIncludes;
  /** Present only while `dev` or `open` supplies the manifest. */
  live?: Live;
}

export interface ManifestBundle {
  sources: string[];
  /** Patterns for the bundle's further URLs, as `UrlPattern` reads them. */
  servedAs?: string[];
  /** The bundle keeps its tag and URL in mode `on` too. */
  alwaysMerged?: boolean;
  /** Only in a live manifest: the command puts the sources into the server's bundle. */
  inPart?: boolean;
  /** Only in a live manifest: the kind of a bundle that discovery found. Such a bundle's key is only a label. */
  found?: AssetKind;
  /** Indexes of the sources that come from packages, which a debugger should step over. */
  ignoreList?: number[];
}

export interface DevIncludes {
  urls: string[];
  location: "top" | "bottom";
}

/** The search for bundles' sources, or the build of `--exact`. */
export type Work = "search" | "build";

export interface Live {
  /** Changes whenever anything below does. */
  revision: string;
  /** Changes when pages must reload: a script or the manifest itself is different. */
  pageRevision: string;
  /** If nothing but scripts has changed since the page revision `since`: their paths. */
  edit?: { since: string; sources: string[] };
  /** The syntax errors in the sources of the bundles that pages have got, by bundle key. */
  faults?: Record<string, string[]>;
  /** For each source served from disk, a value that changes when the source, or a file that it refers to, does. */
  stamps: Record<string, string>;
  /** Whether sources are served on the page's origin, whichever origin the bundle's tag names. */
  sameOrigin: boolean;
  /** Why the ini cannot be read now. The rest of the manifest is then the last good one. */
  error?: string;
  /** Whether the worker should POST what each page got to `rejuice/report`. */
  wantsReports?: boolean;
  /** Whether the worker should ask `rejuice/bundle` about each script and stylesheet that is no bundle. */
  discovers?: boolean;
  /** The source maps that the command has, by their bundle's URL. `id` changes with the map. */
  maps?: Record<string, { id: string; isExact: boolean }>;
  /** A sentence on how to get exact maps. The pages that are open when it comes show it. */
  offer?: string;
  /** What the command is still at, which may give a page more than it has. */
  working?: Work;
  /** Present under `--build`: the deployed URLs that are known to have a counterpart in a local build. */
  built?: string[];
  /** The origins of the dev servers of `--build`, which the site's scripts must not reach by themselves. */
  devServers?: string[];
  /** By a found bundle's key, the sources that differ from that bundle for no known reason. */
  doubts?: Record<string, string>;
  /** A little of the code that each source replaces in a bundle that is switched in part. */
  samples?: string[];
  /** Client ids of the pages that run a bundle whose sources have since been found. */
  outdated?: string[];
}

/** Returns `value` as a manifest, or throws an error that says what is wrong with it. */
export function checkManifest(value: unknown): Manifest {
  if (!isRecord(value) || !("version" in value)) throw new Error("it is not a rejuice manifest");
  if (value.version !== MANIFEST_VERSION) {
    throw new Error(
      `it has version ${JSON.stringify(value.version)}, and this worker reads version ${MANIFEST_VERSION}; run "rejuice install" again`,
    );
  }
  const { baseUrls, allowRequestUrl, bundles, devIncludes } = value;
  if (!isListOf(baseUrls, /^https?:\/\/[^/]/i)) throw new Error("baseUrls is not a list of URLs");
  if (typeof allowRequestUrl !== "boolean") throw new Error("allowRequestUrl is not a boolean");
  if (!isRecord(bundles)) throw new Error("bundles is not an object");
  for (const [url, bundle] of Object.entries(bundles)) {
    if (!isRecord(bundle) || !isListOf(bundle.sources, URL_PATH) || bundle.sources.length === 0) {
      throw new Error(`the sources of ${url} are not a list of URL paths`);
    }
    if (bundle.servedAs !== undefined && !isListOf(bundle.servedAs, /^\//)) {
      throw new Error(`servedAs of ${url} is not a list of patterns`);
    }
    if (bundle.ignoreList !== undefined && !Array.isArray(bundle.ignoreList)) {
      throw new Error(`ignoreList of ${url} is not a list`);
    }
  }
  if (devIncludes !== undefined && !(isRecord(devIncludes) && isListOf(devIncludes.urls, /./))) {
    throw new Error("devIncludes.urls is not a list of URLs");
  }
  return value as unknown as Manifest;
}

// A browser reads a second slash, or a backslash, as the start of a host name.
const URL_PATH = /^\/[^/\\\s]/;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isListOf(value: unknown, pattern: RegExp): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string" && pattern.test(item));
}
