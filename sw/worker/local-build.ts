// Under `--build`, the command answers a page's scripts and stylesheets from the checkout's own build.
import { isPinned, noteBuilt, noteTaken } from "../core/page-record.ts";
import {
  BUILD_FILE,
  type BuildQuestion,
  type BuildVerdict,
  type PageRecord,
  withoutRevision,
} from "../core/protocol.ts";
import { sleep } from "../core/timing.ts";
import type { FileRequest } from "./by-command.ts";
import { handBack } from "./hand-back.ts";
import { isOwnOrigin, ownUrl } from "./location.ts";
import { refreshManifest } from "./manifest-refresh.ts";
import { keep } from "./merged.ts";
import { textAnswer } from "./source-files.ts";
import { toResponse } from "./state/answers.ts";
import { manifest } from "./state/manifest.ts";

/** A page that is still streaming after this long is judged by the tags that it has so far. */
const LONGEST_PAGE = 5000;

/** Undefined if the request is the deployed site's to answer. */
export async function answerFromBuild({ event, page, kind }: FileRequest): Promise<Response | undefined> {
  const { request } = event;
  const url = withoutRevision(request.url);
  noteTaken(page, url);
  // The local build takes the place of all of a page's deployed files or of none, so the command must know them all.
  while (!page.isRead && Date.now() < page.loadedAt + LONGEST_PAGE) await sleep(10);
  const { text, reason, isUnused } = await ask(url, kind, page).catch((): BuildVerdict => ({}));
  if (isUnused) return isOwnOrigin(url) ? fetch(request) : handBack(event);
  if (reason) keep(page, { key: url.replace(new URL(page.url).origin, "") }, reason);
  // A chunk that the build asks for has that build's hash.
  if (text === undefined || (isPinned(request, page) && !request.integrity)) return undefined;
  // `open` learns from the manifest's request which images and fonts to answer too.
  const isTag = page.tags.some((tag) => tag.url === url);
  if (isTag && !manifest.site?.manifest.live?.built?.includes(url)) await refreshManifest();
  noteBuilt(page, url);
  return toResponse(textAnswer(kind, text));
}

async function ask(url: string, kind: BuildQuestion["kind"], page: PageRecord): Promise<BuildVerdict> {
  const question: BuildQuestion = {
    url,
    kind,
    page: page.id,
    pageUrl: page.url,
    tags: page.tags,
    isOnBuild: page.built.length > 0,
  };
  const sending = { method: "POST", headers: { "content-type": "application/json" }, redirect: "error" } as const;
  return (await fetch(ownUrl(BUILD_FILE), { ...sending, body: JSON.stringify(question) })).json();
}
