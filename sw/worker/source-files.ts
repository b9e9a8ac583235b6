import { charsetOf, isHtml } from "../../common/media-type.ts";
import { cssCharset, decode, knownEncoding } from "../../common/text.ts";
import type { AssetKind } from "../../common/urls.ts";
import { MEDIA_TYPES } from "../core/merge/bundle.ts";
import { headersFor } from "./rewrite-response.ts";
import type { Answer } from "./state/answers.ts";

export function whyUnusable(response: Response): string | undefined {
  if (response.type === "opaque") return undefined;
  if (!response.ok) return `the server answered ${response.status}`;
  return isHtml(response.headers) ? "the server answered with an HTML page" : undefined;
}

/** Whether the server forbids every cache to keep the response. */
export function isNeverStored({ headers }: Response): boolean {
  return /no-store/.test(headers.get("cache-control") ?? "");
}

/** Chromium's memory cache answers before the worker is asked. After Back it does so in spite of `no-cache`. */
export function uncachedHeaders(response: Response): Headers {
  const headers = headersFor(response);
  headers.set("cache-control", "no-store");
  return headers;
}

/** A script or stylesheet that the worker has made. */
export function textAnswer(kind: AssetKind, text: string): Answer {
  const headers = new Headers({ "content-type": `${MEDIA_TYPES[kind]}; charset=utf-8`, "cache-control": "no-store" });
  return { bytes: new TextEncoder().encode(text), headers };
}

export async function loadText(url: string, pageEncoding: string | undefined): Promise<string> {
  const response = await fetch(url, { cache: "no-cache" }).catch(() => {
    throw new Error(`cannot read ${url} (if it is on another origin, merging needs CORS)`);
  });
  const failure = whyUnusable(response);
  if (failure) throw new Error(`cannot read ${url}: ${failure}`);
  const bytes = new Uint8Array(await response.arrayBuffer());
  const declared = knownEncoding(charsetOf(response.headers.get("content-type"))) ?? cssCharset(bytes);
  // A browser would read an unlabelled source in the page's encoding.
  return decode(bytes, declared, pageEncoding?.startsWith("utf-") ? undefined : pageEncoding).text;
}
