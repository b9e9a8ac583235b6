// Asks `dev` or `open` what to make of one of the server's files. The worker fetches, and the command does the analysis.
import { charsetOf } from "../../common/media-type.ts";
import { findMapComment } from "../../common/source-maps.ts";
import { cssCharset, decode, knownEncoding } from "../../common/text.ts";
import { type Asking, BUNDLE_FILE, type PageRecord, type Verdict } from "../core/protocol.ts";
import { ownUrl } from "./location.ts";

/** Longer than the command makes a request wait. It only ends the wait for a command that hangs. */
const PATIENCE = 30_000;
const URLS_REMEMBERED = 500;

/** By URL: the digest of what the command was last sent, and its latest verdict that had an id. */
const latest = new Map<string, { digest: string; verdict?: Verdict }>();

export interface Served extends Pick<Asking, "url" | "kind" | "takes"> {
  page: PageRecord;
  /** The server's answer, which is used up. Undefined if the browser does not let the worker read it. */
  response: Response | undefined;
}

/** Rejects if the command does not answer. */
export async function askAbout({ url, kind, takes, page, response }: Served): Promise<Verdict> {
  const content = response && asUtf8(new Uint8Array(await response.arrayBuffer()), response.headers, page);
  const digest = content ? await digestOf(content) : "";
  const known = latest.get(url);
  const asking = { url, kind, takes, digest, page: page.id, pageUrl: page.url, has: known?.verdict?.id };
  async function withContent(): Promise<Verdict> {
    const map = content && (await servedMap(url, response.headers, content));
    return post({ ...asking, unreadable: !content, mapLength: map?.size }, content && new Blob([content, map ?? ""]));
  }

  let verdict = content && known?.digest === digest ? await post(asking) : await withContent();
  // The command has been started again.
  if (verdict.status === "unseen") verdict = await withContent();
  if (verdict.status === "same" && known?.verdict) verdict = known.verdict;
  latest.delete(url);
  latest.set(url, { digest, verdict: verdict.id ? verdict : undefined });
  if (latest.size > URLS_REMEMBERED) latest.delete(latest.keys().next().value ?? "");
  return verdict;
}

async function post(asking: Asking, body?: Blob): Promise<Verdict> {
  const query = new URLSearchParams(
    Object.entries(asking).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])),
  );
  const signal = AbortSignal.timeout(PATIENCE);
  const headers = { "content-type": "application/octet-stream" };
  const reply = await fetch(`${ownUrl(BUNDLE_FILE)}?${query}`, {
    method: "POST",
    headers,
    body,
    signal,
    redirect: "error",
  });
  if (!reply.ok) throw new Error(`it answered ${reply.status}`);
  return reply.json();
}

/**
 * Only the browser knows how the file is read: the page's encoding may decide that. The mark overrides any `@charset`.
 */
function asUtf8(bytes: Uint8Array<ArrayBuffer>, headers: Headers, { encoding }: PageRecord): Uint8Array<ArrayBuffer> {
  const declared = knownEncoding(charsetOf(headers.get("content-type"))) ?? cssCharset(bytes);
  if (declared === "utf-8") return bytes;
  const read = decode(bytes, declared, encoding?.startsWith("utf-") ? undefined : encoding);
  const isAsItIs = read.encoding === "utf-8" || !/\P{ASCII}/u.test(read.text);
  return isAsItIs ? bytes : new TextEncoder().encode(`\ufeff${read.text}`);
}

async function digestOf(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-1", bytes));
  return [...digest].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

/**
 * The source map that the file names, if it loads. Most that are named were never deployed. The command reads an inline
 * one.
 */
async function servedMap(url: string, headers: Headers, content: Uint8Array): Promise<Blob | undefined> {
  const header = headers.get("sourcemap") ?? headers.get("x-sourcemap");
  const link = header ?? findMapComment(new TextDecoder().decode(content))?.url;
  if (!link || (!header && link.startsWith("data:"))) return undefined;
  try {
    const response = await fetch(new URL(link, url), { signal: AbortSignal.timeout(5000) });
    const json = response.ok ? await response.text() : "";
    return /"(mappings|sections)"\s*:/.test(json) ? new Blob([json]) : undefined;
  } catch {
    return undefined;
  }
}
