import { handBack } from "./hand-back.ts";
import { isOwnOrigin } from "./location.ts";
import { isNeverStored, uncachedHeaders } from "./source-files.ts";
import { neverStored } from "./state/answers.ts";

/** The server's own copy of a bundle or source. Held in the memory cache, it would outlast a change of mode. */
export async function answerFromServer(event: FetchEvent): Promise<Response> {
  // Its response may be opaque, but the memory cache also drops what a temporary redirect led to.
  if (!isOwnOrigin(event.request.url)) return handBack(event);
  const response = await fetch(event.request);
  if (isNeverStored(response)) neverStored.add(event.request.url);
  const isPlain = response.status === 200 && !response.redirected;
  return isPlain ? new Response(response.body, { headers: uncachedHeaders(response) }) : response;
}
