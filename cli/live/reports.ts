// What the worker tells `dev` and `open` about each page.

import type { Problem } from "../../common/node/problems.ts";
import type { BuildQuestion, BuildVerdict, PageReport, ReportReply, Verdict } from "../../sw/core/protocol.ts";
import type { Site } from "../../sw/core/site.ts";
import type { Stored } from "./outcomes/store.ts";
import type { Question } from "./questions.ts";

/** How the pages of one origin see the project. */
export interface Viewpoint {
  /** With the manifest as it is now. */
  site(): Site;
  /** The site's own URL for one that may be `dev`'s. */
  realUrl(url: string): string;
  /** And back. */
  pageUrlOf(url: string): string;
  isOnDisk(url: string): boolean;
}

export interface PageListener {
  onReport(report: PageReport, viewpoint: Viewpoint): ReportReply;
  /** For a file that no ini declares. */
  onQuestion?(question: Question, viewpoint: Viewpoint): Promise<Verdict | Stored>;
  onProblems(problems: Problem[]): void;
}

/** The local builds of `--build`. */
export interface Builds {
  /** The deployed URLs that have a counterpart. */
  paired: Set<string>;
  served: { bases: string[]; paths: string[] };
  answer(question: BuildQuestion, viewpoint: Viewpoint): Promise<BuildVerdict>;
  assetAt(url: URL): string | undefined;
}

type Fields = Record<string, (value: unknown) => boolean>;

const isText = (value: unknown): boolean => typeof value === "string";
const isKind = (value: unknown): boolean => value === "js" || value === "css";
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
  switched: listOf({ key: isText }),
  kept: listOf({ key: isText, reason: isText }),
  failures: listOf({ url: isText, reason: isText }),
  notSwitched: listOf({ url: isUrl, kind: isKind, reason: isText }),
};

const BUILD_QUESTION: Fields = {
  url: isUrl,
  kind: isKind,
  page: isText,
  pageUrl: isUrl,
  tags: listOf({ url: isUrl, kind: isKind }),
};

export function readReport(body: Buffer): PageReport | undefined {
  return read(body, REPORT, { switched: [] });
}

export function readBuildQuestion(body: Buffer): BuildQuestion | undefined {
  return read(body, BUILD_QUESTION);
}

/** Undefined if it is malformed: any script of the site can send one. */
function read<Message>(body: Buffer, fields: Fields, defaults = {}): Message | undefined {
  try {
    const message = { ...defaults, ...JSON.parse(String(body)) };
    return has(message, fields) ? message : undefined;
  } catch {
    return undefined;
  }
}
