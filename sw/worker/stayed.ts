import { STAYED_CHANNEL } from "../core/protocol.ts";
import { isRewritable } from "./rewrite-response.ts";
import { manifest } from "./state/manifest.ts";

let waiting = 0;

/** Lets live reload go on if `answer`, a navigation's, leaves the browser on its page. */
export async function tellIfStayed(answer: Promise<Response>): Promise<void> {
  waiting++;
  const response = await answer.catch(() => undefined);
  waiting--;
  const stays = response && response.type !== "opaqueredirect" && !isRewritable(response);
  // The worker cannot tell which page is navigating, so it speaks only when it can speak for all.
  if (!stays || waiting > 0 || !manifest.site?.manifest.live) return;
  const channel = new BroadcastChannel(STAYED_CHANNEL);
  channel.postMessage(null);
  channel.close();
}
