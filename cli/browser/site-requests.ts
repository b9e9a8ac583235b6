// Which of a browser's requests are answered from disk. `open` and `useSources` share the rule.

import { tryRead } from "../../common/node/paths.ts";
import { type Answer, answerWith } from "../live/answers.ts";
import type { SiteOverlay } from "../live/overlay.ts";

export interface BrowserRequest {
  url: URL;
  method: string;
  isNavigation: boolean;
  body: Buffer;
  /** The origin of the page or worker that asks. */
  initiator(): Promise<string | undefined>;
}

/** The answer for the site at `origin`. If undefined, the request goes on as if rejuice were not there. */
export async function answerRequest(
  overlay: SiteOverlay,
  origin: string,
  { url, method, isNavigation, body, initiator }: BrowserRequest,
): Promise<Answer | undefined> {
  const isSameOrigin = url.origin === origin;
  // Whoever starts a navigation cannot read a page of another origin.
  const mayRead = async (): Promise<boolean> => (isNavigation && isSameOrigin) || (await initiator()) === origin;
  if (method === "POST" && isSameOrigin && !isNavigation && overlay.takesPost(url))
    return (await mayRead()) ? overlay.postAnswer(url, body) : undefined;
  if (method !== "GET" || !(await mayRead())) return undefined;

  const own = isSameOrigin && (await overlay.ownAnswer(url, isNavigation));
  if (own) return own;
  const local = !(isNavigation && !isSameOrigin) && (await overlay.localFile(url, origin));
  const answer = local && "file" in local ? fileAnswer(overlay, local.file) : local;
  if (!answer) return undefined;
  // A font, a module or a `crossorigin` tag on the site's CDN needs CORS.
  const cors = { "access-control-allow-origin": origin, "access-control-allow-credentials": "true" };
  return { ...answer, headers: { ...answer.headers, ...cors } };
}

function fileAnswer(overlay: SiteOverlay, file: string): Answer | undefined {
  const content = tryRead(file);
  return content && (overlay.compiledAnswer(file) ?? answerWith(200, overlay.typeOf(file), content));
}
