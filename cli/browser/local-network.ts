import { setTimeout as delay } from "node:timers/promises";
import { nextEvent, type Session } from "./devtools.ts";
import { inPageCall } from "./in-page-call.ts";

// The names of Local Network Access's permissions, and the older name that covered both.
const PERMISSIONS = ["local-network", "loopback-network", "local-network-access"];

/**
 * A worker that no server sent has no IP address space, and Local Network Access takes it, and every page that it
 * answers, for public. A site that is on a private address is allowed again to reach other private hosts, such as its
 * API. `tab` shows one of rejuice's pages at `origin`. The permission lasts as long as the `browser` session.
 */
export async function keepLocalNetworkAccess(browser: Session, tab: Session, origin: string): Promise<void> {
  if (!/^(Loopback|Local|Private)$/.test((await addressSpaceOf(tab, origin)) ?? "")) return;
  const { browserContextId } = (await tab.send("Target.getTargetInfo", {})).targetInfo;
  const { browserContextIds } = await browser.send("Target.getBrowserContexts");
  // The default context has an id too, but `setPermission` takes that context only when no id is given.
  const context = browserContextIds.find((id) => id === browserContextId);
  // A browser refuses the names that its version lacks.
  await Promise.allSettled(
    PERMISSIONS.map((name) =>
      browser.send("Browser.setPermission", {
        permission: { name },
        setting: "granted",
        origin,
        browserContextId: context,
      }),
    ),
  );
}

/** The IP address space of `origin` as the browser finds it, with its own resolver and proxy. */
async function addressSpaceOf(tab: Session, origin: string): Promise<string | undefined> {
  // Any site is used to being asked for this file, and its status does not matter.
  const url = `${origin}/robots.txt`;
  const space = nextEvent(tab, "Network.responseReceivedExtraInfo");
  let isAnswered = false;
  // A 404 would be an error in the console, which a user's test may be watching.
  nextEvent(tab, "Fetch.requestPaused")
    .then(({ requestId, responseStatusCode }) => {
      isAnswered = responseStatusCode !== undefined;
      return tab.send("Fetch.fulfillRequest", { requestId, responseCode: 200, body: "" });
    })
    .catch(() => {});
  await tab.send("Network.enable", {});
  await tab.send("Fetch.enable", { patterns: [{ urlPattern: "*/robots.txt", requestStage: "Response" }] });
  await tab.send("Runtime.evaluate", { expression: inPageCall("askServer", url), awaitPromise: true });
  // The event may follow the response.
  const event = isAnswered ? await Promise.race([space, delay(5000, undefined, { ref: false })]) : undefined;
  await Promise.all([tab.send("Fetch.disable"), tab.send("Network.disable")]);
  return event?.resourceIPAddressSpace;
}
