import { isHtml } from "../../common/media-type.ts";
import { rewriteLinkHeader } from "../core/link-header.ts";
import { switchOff } from "../core/page-record.ts";
import { whyKept } from "../core/protocol.ts";
import { type RewriteOptions, Rewriter } from "../core/rewriter.ts";
import { reasonOf, warn } from "./log.ts";
import { publish } from "./reporting.ts";
import { pages } from "./state/pages.ts";

/** A browser shows its login prompt only for the server's own response, never for one made here. */
export function isChallenge({ status, headers }: Response): boolean {
  return status === 401 && /\b(basic|digest|ntlm|negotiate)\b/i.test(headers.get("www-authenticate") ?? "");
}

/** Whether a response is a whole HTML page for display. A redirect has status 0 here. */
export function isRewritable(response: Response): boolean {
  const { status, headers, body } = response;
  const disposition = headers.get("content-disposition") ?? "";
  const isDownload = /^\s*(?!inline\b)[^\s;=]+\s*(;|$)/i.test(disposition);
  const hasPage = status >= 200 && status <= 599 && ![204, 205, 206, 304].includes(status);
  return hasPage && !isChallenge(response) && body !== null && isHtml(headers) && !isDownload;
}

/** The same headers, less those that describe bytes which the worker no longer sends. */
export function headersFor(response: Response): Headers {
  const headers = new Headers(response.headers);
  headers.delete("content-length");
  headers.delete("content-encoding");
  return headers;
}

/** Streams `response` through the rewriter. */
export function rewriteResponse(
  response: Response,
  options: Pick<RewriteOptions, "site" | "page" | "fragmentUrl" | "badgeUrl">,
): Response {
  const { page } = options;
  const onFault = (error: unknown): void => {
    if (!options.fragmentUrl) switchOff(page);
    warn(`Rewriting ${options.fragmentUrl ?? page.url} failed (${reasonOf(error)}). The rest of it is left as it is.`);
  };
  try {
    const rewriter = new Rewriter({
      ...options,
      headers: response.headers,
      onFault,
      onAsset: (asset, key, plan) => {
        const isNews = key && asset.kind && !page.kept[key];
        if (isNews && whyKept(plan)) warn(`${key} stays a bundle: ${whyKept(plan)}.`);
      },
    });
    const send = (bytes: Uint8Array, controller: TransformStreamDefaultController<Uint8Array>): void => {
      if (bytes.length > 0) controller.enqueue(bytes);
    };
    const stream = new TransformStream<Uint8Array, Uint8Array>({
      transform: (chunk, controller) => send(rewriter.write(chunk), controller),
      flush: (controller) => {
        send(rewriter.end(), controller);
        // At once, since the worker may be stopped before the page asks for anything.
        void pages.save(page);
        void publish(page);
      },
    });
    const { status, statusText } = response;
    const headers = headersFor(response);
    // Browsers ignore the header on HTML that a script has fetched.
    if (headers.has("link") && !options.fragmentUrl)
      headers.set("link", rewriteLinkHeader(headers, options.site, page));
    const rewritten = new Response(stream.readable, { status, statusText, headers });
    // Last, so that the body is still unread if anything above throws. The page sees a broken stream by itself.
    response.body?.pipeTo(stream.writable).catch(() => {});
    return rewritten;
  } catch (error) {
    onFault(error);
    return response;
  }
}
