// What the worker tells `dev` and `open` about each page.
import type { PageReport } from "../../sw/core/protocol.ts";
import type { Site } from "../../sw/core/site.ts";

/** How the pages of one origin see the project. */
export interface Viewpoint {
  /** With the manifest as it is now. */
  site(): Site;
  /** The site's own URL for one that may be `dev`'s. */
  realUrl(url: string): string;
}

export interface PageListener {
  /** Returns the URLs of the files whose content it wants. */
  onReport(report: PageReport, viewpoint: Viewpoint): string[];
  /** `content` is undefined if the browser could not read the file. */
  onContent?(url: string, content: Uint8Array | undefined): void;
}

type Fields = Record<string, (value: unknown) => boolean>;

const isText = (value: unknown): boolean => typeof value === "string";
const isUrl = (value: unknown): boolean => typeof value === "string" && URL.canParse(value);

function has(value: unknown, fields: Fields): boolean {
  return Object.entries(fields).every(([name, check]) => check(Object(value)[name]));
}

function listOf(fields: Fields): (value: unknown) => boolean {
  return (value) => Array.isArray(value) && value.every((item) => has(item, fields));
}

const REPORT: Fields = {
  id: isText,
  url: isUrl,
  kept: listOf({ key: isText, reason: isText }),
  failures: listOf({ url: isText, reason: isText }),
  notSwitched: listOf({ url: isUrl, kind: (kind) => kind === "js" || kind === "css", reason: isText }),
};

/** Undefined if it is malformed: any script of the site can send one. */
export function readReport(body: Buffer): PageReport | undefined {
  try {
    const report = JSON.parse(String(body));
    return has(report, REPORT) ? report : undefined;
  } catch {
    return undefined;
  }
}

/** A URL as the terminal shows it: without the origin of the page that it belongs to. */
export function shortUrl(url: string, pageUrl: string): string {
  const { origin } = new URL(pageUrl);
  return url.startsWith(`${origin}/`) ? url.slice(origin.length) : url;
}
