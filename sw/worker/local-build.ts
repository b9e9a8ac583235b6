// Under `--build`, the command answers a page's scripts and stylesheets from the checkout's own build.
import { isAtAny } from "../../common/urls.ts";
import { isPinned, noteBuilt, noteDecided, noteStyle, noteTaken } from "../core/page-record.ts";
import {
  BUILD_FILE,
  BUILT_STYLES,
  type BuildQuestion,
  type BuildVerdict,
  type DeployedTag,
  type PageRecord,
  withoutRevision,
} from "../core/protocol.ts";
import { sleep } from "../core/timing.ts";
import type { FileRequest } from "./by-command.ts";
import { handBack } from "./hand-back.ts";
import { isOwnOrigin, postToCommand } from "./location.ts";
import { textAnswer, whyUnusable } from "./source-files.ts";
import { toResponse } from "./state/answers.ts";
import { manifest } from "./state/manifest.ts";
import { modules } from "./state/modules.ts";
import { pages } from "./state/pages.ts";

/** A page that is still streaming after this long is judged by the tags that it has so far. */
const LONGEST_PAGE = 5000;
const LONGEST_DOWNLOAD = 10_000;

/** Each page's first question. The others wait for it, so that the deployed files are sent only once. */
const firstQuestions = new WeakMap<PageRecord, Promise<unknown>>();

/** Undefined if the request is the deployed site's to answer. */
export async function answerFromBuild({ event, page, kind }: FileRequest): Promise<Response | undefined> {
  const { request } = event;
  const url = withoutRevision(request.url);
  noteTaken(page, url);
  const asked = { url, kind, isModule: request.mode === "cors", isPinned: isPinned(request, page) };
  const held = modules.textAt(page, url);
  const { text, isUnused, isRefused } =
    held === undefined ? await askInTurn(asked, page) : ({ text: held } as BuildVerdict);
  if (isRefused) return Response.error();
  if (isUnused) return isOwnOrigin(url) ? fetch(request) : handBack(event);
  // A chunk that the build asks for has that build's hash.
  if (text === undefined || (asked.isPinned && !request.integrity)) return undefined;
  noteBuilt(page, url);
  if (kind === "css") noteStyle(page, url, [BUILT_STYLES]);
  return toResponse(textAnswer(kind, text));
}

/** A dev server hands any file of the project to a page on this machine, and `dev`'s pages are such. */
export function isForDevServer({ request, clientId }: FetchEvent): boolean {
  const servers = manifest.site?.manifest.live?.devServers;
  if (!servers || request.mode === "navigate" || !pages.get(clientId)?.live) return false;
  return !isOwnOrigin(request.url) && isAtAny(new URL(request.url), servers);
}

async function askInTurn(asked: DeployedTag, page: PageRecord): Promise<BuildVerdict> {
  // The local build takes the place of all of a page's deployed files or of none, so the command must know them all.
  while (!page.isRead && Date.now() < page.loadedAt + LONGEST_PAGE) await sleep(10);
  const first = firstQuestions.get(page);
  const asking = (first ?? Promise.resolve()).then(() => ask(asked, page)).catch((): BuildVerdict => ({}));
  if (!first) firstQuestions.set(page, asking);
  return asking;
}

async function ask(asked: DeployedTag, page: PageRecord, texts?: BuildQuestion["texts"]): Promise<BuildVerdict> {
  const { id, url: pageUrl, tags, policies, cameFromPost, built, isDecided } = page;
  const tag = tags.find(({ url }) => url === asked.url);
  const question: BuildQuestion = {
    ...asked,
    ...tag,
    ...{ page: id, pageUrl, tags, policies, cameFromPost, texts },
    runs: built.length > 0 ? "local" : isDecided ? "deployed" : undefined,
    held: tag?.kind === "js" ? modules.digests : [],
  };
  const verdict = await postToCommand<BuildVerdict>(BUILD_FILE, question);
  if (verdict.wanted) {
    const read = verdict.wanted.map(async (url) => [url, await deployedText(url)]);
    return ask(asked, page, Object.fromEntries(await Promise.all(read)));
  }
  noteDecided(page, verdict.note);
  if (verdict.batch) modules.take(page, verdict.batch);
  return verdict.digest ? { text: modules.keep(verdict.digest, verdict.text) } : verdict;
}

async function deployedText(url: string): Promise<string | boolean> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(LONGEST_DOWNLOAD) });
    return whyUnusable(response) ? false : await response.text();
  } catch (error) {
    return (error as Error).name !== "TimeoutError";
  }
}
