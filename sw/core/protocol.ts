// The names and messages that the worker, its pages and the command line share.
import type { Live } from "../../common/manifest-format.ts";
import type { AssetKind } from "../../common/urls.ts";

/** Relative to the folder that rejuice is installed in. */
export const WORKER_FILE = "rejuice-sw.js";
export const FOLDER = "rejuice/";
export const SWITCH_PAGE = "rejuice/index.html";
export const MANIFEST_FILE = "rejuice/manifest.json";
export const BADGE_FILE = "rejuice/badge.js";
/** Only `dev` and `open` answer these eight. */
export const CHANGES_FILE = "rejuice/changes";
export const MERGED_FILE = "rejuice/merged";
export const MAP_FILE = "rejuice/map";
export const REPORT_FILE = "rejuice/report";
export const BUNDLE_FILE = "rejuice/bundle";
export const BUILD_FILE = "rejuice/build";
export const SOCKET_FILE = "rejuice/socket";
export const FILES_FILE = "rejuice/files";

/** Whether `url` is one of the scripts that rejuice gives to a site's pages. */
export function isOwnFile({ pathname }: URL): boolean {
  return /\/rejuice\/(badge|register)\.js$/.test(pathname);
}

export const DATABASE = "rejuice";

export const FLAGS = ["on", "merged", "off", "toggle", "remove"] as const;
export type Flag = (typeof FLAGS)[number];
export const MODES = ["on", "merged", "off"] as const;
export type Mode = (typeof MODES)[number];

export interface Settings {
  mode: Mode;
  /** Keys of the bundles that are switched off singly. */
  disabled: string[];
  badge: boolean;
}

/** What a tag that names a bundle is turned into. */
export type TagPlan =
  | { action: "expanded"; sources: number; isModule?: true }
  | { action: "merged"; sources: number; reason?: string }
  | { action: "kept"; reason: string };

export const SWITCHED_OFF = "it is switched off in the panel";

/** Why a bundle stayed as it was, unless the developer asked for that. */
export function whyKept(plan: TagPlan | undefined): string | undefined {
  return plan?.action === "kept" && plan.reason !== SWITCHED_OFF ? plan.reason : undefined;
}

/** A script or stylesheet that is no bundle. */
export interface OtherAsset {
  url: string;
  kind: AssetKind;
  reason: string;
  /** The file is the site's, not a third party's. */
  isOwn: boolean;
  /** The key of a bundle with the same file name, which was probably meant. */
  namesake?: string;
  /** Whether the file's tag could become several tags. Undefined if a script loaded the file. */
  isSeparable?: boolean;
  /** A tag names the file, and the page has not been seen to load it yet. */
  isAwaited?: boolean;
}

/** A bundle that a page got with some of its sources put in. */
interface InPart {
  sources: string[];
  /** How much of the bundle the sources replace, in per cent. */
  share: number;
  /** Why the rest of the bundle is kept. `keptSources` has a reason for each source that could not be put in. */
  reason: string;
  keptSources: string[];
}

/** What the worker asks `BUNDLE_FILE` about one of the server's files, as query parameters. The body is the file. */
export interface Asking {
  url: string;
  kind: AssetKind;
  /** SHA-1 of the file. The body is left out if the command has been sent this version already. */
  digest: string;
  page: string;
  pageUrl: string;
  /** What the request that waits for the verdict can be given. With `integrity` that is only a map. */
  takes: "all" | "map" | "nothing";
  /** The browser does not let the worker read the file. */
  unreadable?: boolean;
  /** So many bytes at the body's end are the source map that the site serves for the file. */
  mapLength?: number;
  /** The id of the verdict that the worker still holds. */
  has?: string;
}

/** The answer to an `Asking`. `unseen` asks for the body, and `same` confirms the verdict that the worker holds. */
export interface Verdict extends Partial<InPart> {
  status: "switched" | "in part" | "mapped" | "left" | "unseen" | "same";
  id?: string;
  text?: string;
  /** A `data:` URL. */
  map?: string;
  isExact?: boolean;
}

/** What `FILES_FILE` answers. `offer` is a sentence on how to get exact maps. */
export interface FilesAnswer {
  fates: Fate[];
  offer?: string;
}

/** What has become of a source file in one bundle. */
export interface Fate {
  file: string;
  status: "switched" | "mapped" | "left";
  text: string;
}

/** A tag whose file a local build may have a counterpart of. An import map's entry and an inline import count too. */
export interface DeployedTag {
  url: string;
  kind: AssetKind;
  isModule: boolean;
  isPinned: boolean;
  /** The tag only preloads the file. */
  isHint?: boolean;
  nonce?: string;
}

/** What the worker POSTs to `BUILD_FILE` for each of a page's scripts and stylesheets. */
export interface BuildQuestion extends DeployedTag, Pick<Asking, "page" | "pageUrl"> {
  tags: DeployedTag[];
  policies: string[];
  cameFromPost: boolean;
  /** What the page has run so far, once the command has decided on it. */
  runs?: "local" | "deployed";
  /** The files that were `wanted`: false if the site has none, and true if the browser hides it from the worker. */
  texts?: Record<string, string | boolean>;
  /** The digests of the scripts that the worker holds. */
  held?: string[];
}

/** The answer from the local build. With no text, the request is the site's to answer. */
export interface BuildVerdict {
  /** The deployed files that the command must see before it can answer. */
  wanted?: string[];
  text?: string;
  /** The text's digest. The text is left out if the worker holds it. */
  digest?: string;
  batch?: Batch;
  /** The file is a deployed chunk, which a hint may fetch, but which must not run with the local build. */
  isUnused?: boolean;
  isRefused?: boolean;
  /** Why the page does not run a local build, or not as it should. */
  note?: string;
}

/** Modules that a page is about to ask for: their digests by URL, and the texts of those that the worker lacks. */
export interface Batch {
  digests: Record<string, string>;
  texts: Record<string, string>;
}

/** The key of `Live.stamps` that changes with the stylesheets of local builds. */
export const BUILT_STYLES = "build.css";

/** What the worker POSTs to `SOCKET_FILE`. The answer has the messages for each page that waits, once there are any. */
export interface SocketQuestion {
  waiting: { page: string; since: number }[];
  sending?: { page: string; server: string; data: string };
}

/** A dev server's message to its client in a page. */
export interface SocketMessage {
  server: string;
  data: string;
  batch?: Batch;
}

/** JSONP is a call, which is no bundle and must not be made twice. */
export function isJsonp(url: string): boolean {
  return /[?&](callback|jsonp)=/i.test(url);
}

/**
 * What the worker did to one page. Later requests of that page follow the record, whatever is switched meanwhile.
 * Only page-record.ts changes a record.
 */
export interface PageRecord {
  /** The page's client id. */
  id: string;
  url: string;
  loadedAt: number;
  isFrame: boolean;
  cameFromPost: boolean;
  /** The developer opened this page with `--url` or the query flag, so discovery may load it a second time. */
  isStartPage?: boolean;
  mode: Mode;
  disabled: string[];
  encoding?: string;
  /** The page's `<base>` and Content-Security-Policy values, which also govern HTML that it fetches. */
  base?: string;
  policies: string[];
  reportOnlyPolicies: string[];
  /** What the page's tags were turned into, by bundle key. That is only a plan: `reportOf` says what came of it. */
  bundles: Record<string, TagPlan>;
  /** The sources of each bundle whose tag was split. */
  split: Record<string, string[]>;
  /** What the page really got: merged bundles by key, sources by path, and their imports by URL. */
  answered: Record<string, true>;
  /** Why the page got the server's own bundle, by key. */
  kept: Record<string, string>;
  /** The bundles that the page got in part, by key. */
  inPart: Record<string, InPart>;
  /** Why each bundle that the page got with a source map is not switched, by URL. */
  mapped: Record<string, string>;
  /** Which map each of them had. */
  maps: NonNullable<Live["maps"]>;
  /** The sources that differ from a bundle for no known reason, by the bundle's key. */
  doubts: Record<string, string>;
  /** The URLs of files that are no bundles, and whose tags have `integrity`. */
  pinned: Record<string, true>;
  /** Under `--build`: the page's tags, whether its HTML has ended, and the URLs answered from a local build. */
  tags: DeployedTag[];
  isRead?: boolean;
  built: string[];
  /** The command has decided which build the page runs. `buildNote` says what is amiss with that. */
  isDecided?: boolean;
  buildNote?: string;
  /** What failed to load, by URL, and why. */
  failures: Record<string, string>;
  /** The page's scripts and stylesheets that are no bundles, by URL. */
  others: Record<string, OtherAsset>;
  /** For each stylesheet URL that the worker answered, the sources in it. */
  styles: Record<string, string[]>;
  /** The page fetched HTML that could not be rewritten, and that may name bundles already loaded as sources. */
  hasUnrewrittenHtml?: boolean;
  /** The URLs whose outdated scripts the page was told to drop from the memory cache. */
  evicted?: string[];
  note?: string;
  live?: Live;
}

export function newPageRecord(url: string, { mode, disabled }: Pick<Settings, "mode" | "disabled">): PageRecord {
  const page = { id: "", url, loadedAt: Date.now(), isFrame: false, cameFromPost: false, mode, disabled };
  const facts = { bundles: {}, split: {}, answered: {}, kept: {}, failures: {}, others: {}, styles: {} };
  return {
    ...page,
    policies: [],
    reportOnlyPolicies: [],
    ...facts,
    inPart: {},
    mapped: {},
    maps: {},
    doubts: {},
    pinned: {},
    tags: [],
    built: [],
  };
}

/** What a page has really got. The badge, the panel and the terminal all tell this. Reasons are clauses. */
export interface PageReport extends Pick<PageRecord, "id" | "url" | "mode" | "cameFromPost" | "buildNote"> {
  switched: {
    key: string;
    action: "expanded" | "merged" | "in part";
    sources: number;
    inPart?: InPart;
    doubt?: string;
  }[];
  mapped: { url: string; reason: string; isExact: boolean }[];
  /** The URLs that were answered from a local build. */
  built: string[];
  /** `isChosen` if the developer switched the bundle off in the panel. */
  kept: { key: string; reason: string; isChosen: boolean }[];
  failures: { url: string; reason: string }[];
  notSwitched: OtherAsset[];
}

/** The answer of `dev` or `open` to a report. */
export interface ReportReply {
  /** The page's files that the worker should fetch, and ask `BUNDLE_FILE` about. */
  wanted?: string[];
  /** Why files in the report's `notSwitched` are not switched, by URL. */
  reasons?: Record<string, string>;
}

export interface LoadedAsset {
  url: string;
  kind: AssetKind;
  /** The file's response had `CACHEABLE_MARK`. */
  isFromWorker?: boolean;
}

/** The Server-Timing name by which a page knows the worker's answers when they come from the memory cache. */
export const CACHEABLE_MARK = "rejuice";

/** Which version of a file a tab's memory cache may hold, and until when. */
export interface CacheableEntry {
  stamp: string;
  /** The ETag or date of a mapped script that the server wants revalidated. */
  validator?: string;
  expires: number;
}

/** What a page has seen load. */
export interface Loads {
  loaded?: LoadedAsset[];
  /** The URLs of the page's script tags, if there were more loads than the browser keeps a list of. */
  ran?: string[];
}

export interface Messages {
  /** Changes the settings, if asked to. `bundles` turns single bundles on or off, by key, and leaves the others. */
  settings: {
    request: { flag?: Flag; change?: Partial<Settings>; bundles?: Record<string, boolean> };
    reply: { settings: Settings; kept: Record<string, string>; latest?: PageReport };
  };
  /** Gives the record and report of the asking page, which may add what it has seen load. */
  page: { request: Loads; reply: { page?: PageRecord; report?: PageReport; badge: boolean; settings?: Settings } };
  /** Waits a while for the files on disk to differ from revision `since`. `isIdleEdit` if the latest edit cannot show. */
  changes: { request: { since: string }; reply: { live?: Live; styles: PageRecord["styles"]; isIdleEdit?: boolean } };
  /** Sends a dev server `data`, or else waits a while for more messages than the `since` that the page has had. */
  socket: { request: { server: string; since: number; data?: string }; reply: { messages: SocketMessage[] } };
}

export type Message = { [Type in keyof Messages]: { type: Type } & Messages[Type]["request"] }[keyof Messages];

/** A URL that the browser has not cached, for the same file. The other parameters keep their spelling. */
export function withRevision(href: string, revision: string): string {
  const plain = withoutRevision(href);
  return `${plain}${plain.includes("?") ? "&" : "?"}rejuice-revision=${encodeURIComponent(revision)}`;
}

/** The URL as the page wrote it, less any fragment. */
export function withoutRevision(href: string): string {
  return href.replace(/[?&]rejuice-revision=[^&#]*|#.*/gs, "");
}

/**
 * Splits the query flag off a URL, in any letter case. Its `word` may be no flag. The other parameters keep their
 * spelling.
 */
export function takeFlag(href: string): { flag?: Flag; word?: string; rest: string } {
  const [, path = href, query = "", fragment = ""] = /^([^?#]*)\?([^#]*)(.*)$/s.exec(href) ?? [];
  const isFlag = (parameter: string): boolean => /^rejuice=/i.test(parameter);
  const [parameters, word] = [query.split("&"), query.split("&").findLast(isFlag)?.replace(/^\w+=/, "")];
  if (word === undefined) return { rest: href };
  const others = parameters.filter((parameter) => !isFlag(parameter));
  const rest = path + (others.length > 0 ? `?${others.join("&")}` : "") + fragment;
  return { flag: FLAGS.find((name) => name === word.toLowerCase()), word, rest };
}

export function withFlag(href: string, flag: Flag): string {
  return href.replace(/^[^#]*/, (head) => `${head}${head.includes("?") ? "&" : "?"}rejuice=${flag}`);
}

/** The address at which the switch page applies `flag` and goes on to `next`, or says that it is no flag. */
export function switchUrl(switchPage: string, flag: string, next: string): string {
  return `${switchPage}?rejuice=${flag}&next=${encodeURIComponent(next)}`;
}

/**
 * The BroadcastChannel on which the worker says that a navigation has ended with no new page, as for a download or
 * a 204. No event tells that to the page that stays.
 */
export const STAYED_CHANNEL = "rejuice-stayed";
