import { request } from "playwright";
import { withoutBuster } from "../../common/busters.ts";
import { count } from "../../common/count.ts";
import { isHtml, mediaType } from "../../common/media-type.ts";
import { formatPlace, inputError } from "../../common/node/problems.ts";
import { nearest } from "../../common/node/suggest.ts";
import { decodePath } from "../../common/urls.ts";
import { createManifest } from "../../manifest-builder/manifest.ts";
import type { Bundle, Composition } from "../../manifest-builder/model.ts";
import { newPageRecord, type Outcome } from "../../sw/core/protocol.ts";
import { Rewriter } from "../../sw/core/rewriter.ts";
import { Site } from "../../sw/core/site.ts";
import { loadFailure } from "../browser/launch.ts";
import { readStorageState } from "../browser/login.ts";

export interface TagExplanation {
  tag: string;
  url: string;
  result: Outcome["action"] | "remote" | "unmatched";
  why: string;
  /** The bundle that it names, or the one that it nearly does. */
  bundle?: string;
}

export interface PageExplanation {
  /** After redirects. */
  url: string;
  status: number;
  tags: TagExplanation[];
}

export interface FetchOptions {
  insecure?: boolean;
  storageState?: string;
}

/** Runs the page through the worker's own rewriter, and says what became of each asset tag. */
export async function explainPage(
  composition: Composition,
  address: string,
  options: FetchOptions,
): Promise<PageExplanation> {
  const { url, status, headers, body } = await fetchPage(address, options);
  if (!isHtml(headers))
    throw inputError(`${url} answers ${status} with "${mediaType(headers)}", not HTML.`, "Give the URL of a page.");
  const site = new Site(createManifest(composition), new URL(url).origin);
  const tags: TagExplanation[] = [];
  const rewriter = new Rewriter({
    site,
    headers,
    page: newPageRecord(url, { mode: "on", disabled: [] }),
    onAsset: (asset, bundle, outcome) => {
      const verdict = outcome
        ? { result: outcome.action, why: describe(outcome), bundle }
        : whyNot(asset.url, site, composition, url);
      tags.push({ tag: asset.tag.name, url: asset.url.href, ...verdict });
    },
    onFault: (error) => {
      throw error;
    },
  });
  rewriter.write(body);
  rewriter.end();
  return { url, status, tags };
}

async function fetchPage(
  url: string,
  options: FetchOptions,
): Promise<{ url: string; status: number; headers: Headers; body: Buffer }> {
  const context = await request.newContext({
    ignoreHTTPSErrors: options.insecure,
    storageState: readStorageState(options.storageState),
  });
  try {
    const response = await context.get(url, { headers: { accept: "text/html,application/xhtml+xml,*/*;q=0.8" } });
    const headers = new Headers(response.headersArray().map(({ name, value }): [string, string] => [name, value]));
    return { url: response.url(), status: response.status(), headers, body: await response.body() };
  } catch (error) {
    throw loadFailure(url, error);
  } finally {
    await context.dispose();
  }
}

function describe(outcome: Outcome): string {
  if (outcome.action === "kept") return `It stays a bundle: ${outcome.reason}.`;
  const sources = count(outcome.sources, "source");
  return outcome.action === "expanded"
    ? `It becomes ${sources}.`
    : `It is answered with ${sources} joined: ${outcome.reason}.`;
}

function whyNot(url: URL, site: Site, { bundles }: Composition, pageUrl: string): Omit<TagExplanation, "tag" | "url"> {
  const [local] = site.localPaths(url);
  const path = withoutBuster(local?.path ?? decodePath(url.pathname));
  const endsLike = (ending: (bundle: Bundle) => string): Bundle | undefined =>
    bundles.filter((bundle) => path.endsWith(ending(bundle))).sort((a, b) => b.url.length - a.url.length)[0];

  if (!local) {
    const bundle = endsLike((bundle) => decodePath(bundle.url));
    const base = bundle && url.origin + path.slice(0, -decodePath(bundle.url).length);
    const cause =
      url.origin === new URL(pageUrl).origin
        ? "allow_request_url is false, and it is under none of base_urls."
        : `${url.host || url.protocol} is neither the page's host nor in base_urls.`;
    return {
      result: "remote",
      why: base ? `${cause} To switch it, add ${base} to base_urls.` : cause,
      bundle: bundle?.url,
    };
  }
  const named = site.bundleAt(url);
  if (named) return { result: "unmatched", why: `This tag cannot load a .${named.kind} bundle.`, bundle: named.key };
  if (site.sourceAt(url)) return { result: "unmatched", why: "It is a source already." };

  const close = nearest(
    path,
    bundles.map((bundle) => decodePath(bundle.url)),
  );
  const nameInTree = (bundle: Bundle): string => decodePath(bundle.url).slice(bundle.tree.prefix.length);
  const moved = endsLike(nameInTree);
  if (moved) {
    const prefix = path.slice(0, -nameInTree(moved).length) || "/";
    const why = `No such bundle, but ${decodePath(moved.url)} (${formatPlace(moved.place)}) has its name. If that is meant, set url_prefix = ${prefix} for it.`;
    return { result: "unmatched", why, bundle: moved.url };
  }
  const bundle = bundles.find((bundle) => decodePath(bundle.url) === close);
  const hint = bundle ? ` The nearest is ${close} (${formatPlace(bundle.place)}).` : "";
  return { result: "unmatched", why: `No such bundle.${hint}`, bundle: bundle?.url };
}
