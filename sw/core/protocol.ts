// The names and messages that the worker, its pages and the command line share.
import type { Live } from "../../common/manifest-format.ts";

/** Relative to the folder that rejuice is installed in. */
export const WORKER_FILE = "rejuice-sw.js";
export const FOLDER = "rejuice/";
export const SWITCH_PAGE = "rejuice/index.html";
export const MANIFEST_FILE = "rejuice/manifest.json";
export const BADGE_FILE = "rejuice/badge.js";
/** Only `dev` and `open` answer these two. */
export const CHANGES_FILE = "rejuice/changes";
export const MERGED_FILE = "rejuice/merged";

export const DATABASE = "rejuice";

export const FLAGS = ["on", "merged", "off", "toggle", "remove"] as const;
export type Flag = (typeof FLAGS)[number];
export type Mode = "on" | "merged" | "off";

export interface Settings {
  mode: Mode;
  /** Keys of the bundles that are switched off singly. */
  disabled: string[];
  badge: boolean;
}

export type Outcome =
  | { action: "expanded"; sources: number }
  | { action: "merged"; sources: number; reason?: string }
  | { action: "kept"; reason: string };

export const SWITCHED_OFF = "it is switched off in the panel";

/** Why a bundle stayed as it was, unless the developer asked for that. */
export function whyKept(outcome: Outcome | undefined): string | undefined {
  return outcome?.action === "kept" && outcome.reason !== SWITCHED_OFF ? outcome.reason : undefined;
}

/** What the worker did to one page. Later requests of that page follow it, whatever is switched meanwhile. */
export interface PageRecord {
  url: string;
  loadedAt: number;
  mode: Mode;
  disabled: string[];
  encoding?: string;
  /** The page's `<base>` and Content-Security-Policy values, which also govern HTML that it fetches. */
  base?: string;
  policies: string[];
  bundles: Record<string, Outcome>;
  /** What failed to load, by URL, and why. */
  failures: Record<string, string>;
  /** For each stylesheet URL that the worker answered, the sources in it. */
  styles: Record<string, string[]>;
  /** It fetched HTML that could not be rewritten, whose tags may name bundles that it has as sources. */
  hasUnrewrittenHtml?: boolean;
  note?: string;
  live?: Live;
}

export function newPageRecord(url: string, { mode, disabled }: Pick<Settings, "mode" | "disabled">): PageRecord {
  return { url, loadedAt: Date.now(), mode, disabled, policies: [], bundles: {}, failures: {}, styles: {} };
}

export interface Messages {
  /** Changes the settings, if asked to. */
  settings: {
    request: { flag?: Flag; change?: Partial<Settings> };
    reply: { settings: Settings; kept: Record<string, string> };
  };
  /** About the page that asks. */
  page: { request: object; reply: { page?: PageRecord; badge: boolean } };
  /** Waits a while for the files on disk to differ from revision `since`. */
  changes: { request: { since: string }; reply: { live?: Live; styles: PageRecord["styles"] } };
}

export type Message = { [Type in keyof Messages]: { type: Type } & Messages[Type]["request"] }[keyof Messages];

/** Splits the query flag off a URL. The other parameters keep their spelling. */
export function takeFlag(href: string): { flag?: Flag; rest: string } {
  const [, path = href, query = "", fragment = ""] = /^([^?#]*)\?([^#]*)(.*)$/s.exec(href) ?? [];
  let flag: Flag | undefined;
  const others = query.split("&").filter((parameter) => {
    const found = FLAGS.find((name) => parameter === `rejuice=${name}`);
    flag = found ?? flag;
    return !found;
  });
  return flag ? { flag, rest: path + (others.length > 0 ? `?${others.join("&")}` : "") + fragment } : { rest: href };
}

export function withFlag(href: string, flag: Flag): string {
  return href.replace(/^[^#]*/, (head) => `${head}${head.includes("?") ? "&" : "?"}rejuice=${flag}`);
}

/** The address at which the switch page applies `flag` and goes on to `next`. */
export function switchUrl(switchPage: string, flag: Flag, next: string): string {
  return `${switchPage}?rejuice=${flag}&next=${encodeURIComponent(next)}`;
}
