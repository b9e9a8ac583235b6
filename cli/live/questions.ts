// What the worker asks about one of the server's scripts or stylesheets. The worker fetches it, since only the browser
// has the developer's login.
import { createHash } from "node:crypto";
import { type AssetKind, assetKind } from "../../common/urls.ts";
import type { Asking } from "../../sw/core/protocol.ts";
import type { Viewpoint } from "./reports.ts";

export interface Question extends Omit<Asking, "unreadable" | "mapLength"> {
  /** The JSON of the map that the site serves for the file. */
  ownMap?: string;
  /** Undefined if the worker takes it that the command has seen this digest. */
  content?: Uint8Array;
}

/**
 * Undefined if it is malformed. If neither the browser nor the command can read the file, the question has no content
 * and no digest.
 */
export async function readQuestion(
  query: URLSearchParams,
  body: Buffer,
  viewpoint: Viewpoint,
  insecure?: boolean,
): Promise<Question | undefined> {
  const [url, pageUrl] = [query.get("url") ?? "", query.get("pageUrl") ?? query.get("url") ?? ""];
  if (![url, pageUrl].every((one) => /^https?:/.test(one) && URL.canParse(one))) return undefined;
  if (viewpoint.isAtDevServer(url)) return undefined;
  const named = (["js", "css"] as const).find((kind) => kind === query.get("kind"));
  const kind: AssetKind = named ?? assetKind(new URL(url).pathname) ?? "js";
  const takes = (["all", "map"] as const).find((what) => what === query.get("takes")) ?? "nothing";
  const end = Math.max(0, body.length - (Number(query.get("mapLength")) || 0));
  // A copy, since a view would take the map along to the analysis's thread.
  const file = end < body.length ? new Uint8Array(body.subarray(0, end)) : body;
  const sent = body.length > 0 || !query.has("digest") ? file : undefined;
  const content = query.has("unreadable") ? await download(url, pageUrl, viewpoint, insecure) : sent;
  return {
    url,
    kind,
    pageUrl,
    takes,
    content,
    page: query.get("page") ?? "",
    digest: content ? createHash("sha1").update(content).digest("hex") : (query.get("digest") ?? ""),
    ownMap: end < body.length ? body.toString("utf8", end) : undefined,
    has: query.get("has") ?? undefined,
  };
}

/** A browser hides from scripts what another origin sent without CORS, as a CDN often does. */
export async function download(
  url: string,
  pageUrl: string,
  { realUrl, isAtDevServer }: Viewpoint,
  insecure?: boolean,
): Promise<Uint8Array | undefined> {
  if (isAtDevServer(url)) return undefined;
  const { Downloader } = await import("../pages/downloader.ts");
  const file = await new Downloader({ insecure }).asset(realUrl(url), realUrl(pageUrl));
  return "failure" in file || isAtDevServer(file.url) ? undefined : file.body;
}
