import { sleep, within } from "../core/timing.ts";
import { ENGINE } from "./engine.ts";
import { disablePreload } from "./forward.ts";
import { type SentRequest, sentRequests } from "./state/redirects.ts";

/**
 * Chromium ends a fetch event after five minutes and then sends the request itself, a POST too. Firefox stops a
 * worker one minute after its last event. This is how long one event waits, in milliseconds.
 */
const LONGEST_WAIT = ENGINE === "firefox" ? 45_000 : 240_000;

/**
 * The server's response, or, if that takes too long, a redirect to the same URL. Its fetch event starts the
 * clock anew, and goes on waiting for the same response.
 */
export async function responseOrRedirect(event: FetchEvent, sent: SentRequest): Promise<Response> {
  const { request } = event;
  // A script that follows no redirects would take ours for the server's answer.
  if (request.mode !== "navigate" && request.redirect !== "follow") return sent.response;
  const answered = await within(LONGEST_WAIT, sent.response);
  if (answered) return answered.value;
  if (request.mode === "navigate") await disablePreload();
  sentRequests.put(event, sent);
  // Firefox stops an overdue worker as soon as its last event ends, which would be before the next one comes.
  event.waitUntil(sleep(10_000));
  // Not 307: should this worker be gone by then, the server gets a GET, and never the POST again.
  return Response.redirect(request.url, 303);
}
