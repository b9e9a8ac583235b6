// Switching a site in a context of Playwright's, for `useSources` and `verify`.
import type { BrowserContext, CDPSession, Frame, Page, Request, Route } from "playwright";
import type { Mode } from "../../sw/core/protocol.ts";
import { redirectTo } from "../live/answers.ts";
import type { SiteOverlay } from "../live/overlay.ts";
import type { Session } from "./devtools.ts";
import { inPageCall } from "./in-page-call.ts";
import { keepLocalNetworkAccess } from "./local-network.ts";
import { answerRequest } from "./site-requests.ts";
import { useSwitchPage } from "./switch-page.ts";

/**
 * Answers a context's requests for rejuice's files and the sources of the site at `origin`. Returns a function that
 * stops the routing.
 */
export async function supplyByRouting(
  context: BrowserContext,
  overlay: SiteOverlay,
  origin: string,
): Promise<() => Promise<void>> {
  async function handler(route: Route): Promise<void> {
    const request = route.request();
    const url = new URL(request.url());
    const answer = await answerRequest(overlay, origin, {
      url,
      method: request.method(),
      isNavigation: request.isNavigationRequest(),
      body: request.postDataBuffer() ?? Buffer.alloc(0),
      initiator: async () => initiatorOf(request),
    });
    const fallback = !answer && request.method() === "GET" && overlay.fallbackUrl(url, origin);
    const isMissing = fallback && (await route.fetch().catch(() => {}))?.status() === 404;
    const found = isMissing ? redirectTo(fallback) : answer;
    // The page or the context may have closed meanwhile.
    await (found ? route.fulfill(found) : route.fallback()).catch(() => {});
  }

  await context.addInitScript(inPageCall("keepScope", origin));
  await context.route(/^https?:/, handler);
  return () => context.unroute(/^https?:/, handler);
}

function initiatorOf(request: Request): string | undefined {
  const worker = request.serviceWorker();
  if (worker) return new URL(worker.url()).origin;
  // A sandboxed frame has a URL of the site's, but not its origin.
  if (request.headers().origin === "null") return undefined;
  try {
    return originOf(request.frame());
  } catch {
    // A new window's first request has no frame yet.
    return undefined;
  }
}

function originOf(frame: Frame): string | undefined {
  const parent = frame.parentFrame();
  const inheritsOrigin = /^(about:|$)/.test(frame.url());
  return inheritsOrigin && parent ? originOf(parent) : URL.parse(frame.url())?.origin;
}

/** Registers the worker and sets the mode. `page` is left on the panel. */
export async function switchSite(page: Page, origin: string, mode: Mode): Promise<void> {
  await useSwitchPage(page, origin, mode);
  const context = page.context();
  const browser = await context.browser()?.newBrowserCDPSession();
  if (!browser) return;
  context.once("close", () => browser.detach().catch(() => {}));
  await keepLocalNetworkAccess(asSession(browser), asSession(await context.newCDPSession(page)), origin);
}

// Playwright describes the same protocol with types of its own.
function asSession(session: CDPSession): Session {
  return session as unknown as Session;
}
