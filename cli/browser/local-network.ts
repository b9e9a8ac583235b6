import { setTimeout as delay } from "node:timers/promises";
import { nextEvent, type Session } from "./devtools.ts";
import { inPageCall } from "./in-page-call.ts";

// The names of Local Network Access's permissions, and the one that stood for both before.
const PERMISSIONS = ["local-network", "loopback-network", "local-network-access"];

/**
 * A worker that no server sent has no IP address space, and Local Network Access takes it, and every page that it
 * answers, for public. A site that is on a private address gets back its reach to others there, such as its API.
 * `tab` shows one of rejuice's pages at `origin`. The permission lasts as long as the `browser` session.
 */
export async function keepLocalNetworkAccess(browser: Session, tab: Session, origin: string): Promise<void> {
  if (!/^(Loopback|Local|Private)$/.test((await addressSpaceOf(tab, origin)) ?? "")) return;
  const { browserContextId } = (await tab.send("Target.getTargetInfo", {})).targetInfo;
  const { browserContextIds } = await browser.send("Target.getBrowserContexts");
  // The default context has an id too, but answers only to none.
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

/** As the browser finds it, with its own resolver and proxy. */
async function addressSpaceOf(tab: Session, origin: string): Promise<string | undefined> {
  const space = nextEvent(tab, "Network.responseReceivedExtraInfo");
  await tab.send("Network.enable", {});
  // Any site is used to being asked for this file, and its status does not matter.
  const expression = inPageCall("reachesServer", `${origin}/robots.txt`);
  const { result } = await tab.send("Runtime.evaluate", { expression, awaitPromise: true });
  // The event may follow the response.
  const event = result.value ? await Promise.race([space, delay(5000, undefined, { ref: false })]) : undefined;
  await tab.send("Network.disable");
  return event?.resourceIPAddressSpace;
}
