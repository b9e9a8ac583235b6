import { mergeBundle } from "../core/merge/bundle.ts";
import { facade, isFacade } from "../core/merge/modules.ts";
import { noteKept, noteMerged, noteStyle } from "../core/page-record.ts";
import { MERGED_FILE, type PageRecord, SWITCHED_OFF, withoutRevision } from "../core/protocol.ts";
import type { BundleMatch, Site } from "../core/site.ts";
import { asCacheable } from "./caching.ts";
import { answerFromServer } from "./from-server.ts";
import { ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { loadText, textAnswer } from "./source-files.ts";
import { mergedTexts, toResponse } from "./state/answers.ts";
import { imports } from "./state/imports.ts";
import { pages } from "./state/pages.ts";

export interface BundleRequest {
  event: FetchEvent;
  site: Site;
  page: PageRecord | undefined;
  bundle: BundleMatch;
}

/** Answers a request for a bundle with its sources joined, or, if that cannot be done, with the bundle. */
export async function answerMerged(asked: BundleRequest): Promise<Response> {
  const { event, page, bundle } = asked;
  const { request } = event;
  if (page && bundle.kind === "css") noteStyle(page, request.url, bundle.paths);
  try {
    const [text, policies] = await Promise.all([textFor(asked), workerPolicies(request)]);
    const answer = textAnswer(bundle.kind, text);
    for (const [name, value] of policies) answer.headers.set(name, value);
    if (page) {
      noteMerged(page, bundle);
      event.waitUntil(pages.save(page));
    }
    return page?.mode === "merged" ? asCacheable(asked, toResponse(answer)) : toResponse(answer);
  } catch (error) {
    keep(page, bundle, reasonOf(error));
    return answerFromServer(event);
  }
}

/** Notes that a page gets the server's bundle, and says why in the console, once. */
export function keep(page: PageRecord | undefined, { key }: Pick<BundleMatch, "key">, reason: string): void {
  if (!page?.kept[key] && reason !== SWITCHED_OFF) warn(`${key} stays a bundle: ${reason}.`);
  if (page) noteKept(page, key, reason);
}

async function textFor(asked: BundleRequest): Promise<string> {
  const { event, page, bundle } = asked;
  const { mode, destination } = event.request;
  const plan = page?.bundles[bundle.key];
  const wasSplit = plan?.action === "expanded" && destination !== "style" && !destination.includes("work");
  // Turbo and pjax load a script that they do not find in the page, where only its sources' tags are.
  if (wasSplit && page?.hasUnrewrittenHtml && !plan.isModule)
    return "// The sources of this bundle have run already.\n";

  const text = await mergedText(asked);
  // A module is always fetched with CORS, and never as text.
  if (isFacade(text) && (mode === "no-cors" || destination === ""))
    throw new Error("its sources are modules, but it loads as a classic script");
  // A tag has loaded its source as a module, and a copy would run again.
  const isImported = wasSplit && plan.isModule && mode === "cors";
  return isImported && !isFacade(text) ? facade(bundle.urls.map((url) => ({ url }))) : text;
}

async function mergedText({ event: { request }, site, page, bundle }: BundleRequest): Promise<string> {
  const { kind, urls, ignored } = bundle;
  const stamp = site.stampOf(bundle.paths);
  // Not the request's URL: several may name one bundle, and two bundles may share a path.
  const key = urls.join();
  // Only a rewritten page has waited for the manifest, so only then are the stamps sure to be new.
  const unchanged = page?.live && mergedTexts.get(key, stamp);
  if (unchanged) return unchanged;
  const load = (url: string): Promise<string> => loadText(url, page?.encoding);
  // `dev` and `open` join the sources themselves, which saves a request for each.
  const text = await (stamp
    ? load(`${ownUrl(MERGED_FILE)}?url=${encodeURIComponent(withoutRevision(request.url))}&kind=${kind}`)
    : mergeBundle(kind, urls, load, ignored));
  if (kind === "css") imports.addFrom(text, request.url, site);
  mergedTexts.set(key, stamp, text);
  return text;
}

/** A web worker takes its policies from its script's response, so they must be those that the bundle comes with. */
async function workerPolicies({ url, destination }: Request): Promise<[string, string][]> {
  if (!destination.endsWith("worker")) return [];
  const { headers, body } = await fetch(url);
  void body?.cancel();
  return [...headers].filter(([name]) => /-policy(-report-only)?$|^reporting-endpoints$/.test(name));
}
