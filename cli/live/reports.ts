// What the worker tells `dev` and `open` about each page.

import { isRecord, type Live } from "../../common/manifest-format.ts";
import type { Problem } from "../../common/node/problems.ts";
import type {
  BuildQuestion,
  BuildVerdict,
  PageReport,
  ReportReply,
  SocketMessage,
  SocketQuestion,
  Verdict,
} from "../../sw/core/protocol.ts";
import type { Site } from "../../sw/core/site.ts";
import type { Answer } from "./answers.ts";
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
  /** A dev server hands out any file of the project, so what it answers is never taken for one of the site's. */
  isAtDevServer(url: string): boolean;
}

export interface PageListener {
  onReport(report: PageReport, viewpoint: Viewpoint): ReportReply;
  /** For a file that no ini declares. */
  onQuestion?(question: Question, viewpoint: Viewpoint): Promise<Verdict | Stored>;
  onProblems(problems: Problem[]): void;
}

/** The local builds of `--build`. */
export interface Builds {
  /** What the manifest says of them. */
  live: Pick<Live, "built" | "devServers" | "stamps">;
  served: { bases: string[]; paths: string[] };
  answer(question: BuildQuestion, viewpoint: Viewpoint): Promise<BuildVerdict>;
  relay(question: SocketQuestion): Promise<SocketMessage[][]>;
  /** A file that is no script or stylesheet, of a build that some page runs. */
  assetAt(url: URL): Promise<Answer | { file: string } | undefined>;
  onReport(report: PageReport): void;
}

type Fields = Record<string, (value: unknown) => boolean>;

const isText = (value: unknown): boolean => typeof value === "string";
const areTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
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
  policies: areTexts,
  held: areTexts,
  texts: (value) => isRecord(value) && Object.keys(value).every(isUrl),
};

const SOCKET_QUESTION: Fields = {
  waiting: listOf({ page: isText, since: Number.isInteger }),
  sending: (value) => value === undefined || has(value, { page: isText, server: isText, data: isText }),
};

export function readReport(body: Buffer): PageReport | undefined {
  return read(body, REPORT, { switched: [] });
}

export function readBuildQuestion(body: Buffer): BuildQuestion | undefined {
  return read(body, BUILD_QUESTION, { policies: [], held: [], texts: {} });
}

export function readSocketQuestion(body: Buffer): SocketQuestion | undefined {
  return read(body, SOCKET_QUESTION);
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
