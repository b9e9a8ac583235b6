import type { Protocol } from "devtools-protocol";
import { decodePath } from "../../common/urls.ts";
import { loadFailure } from "../http/failures.ts";
import { withoutLogin } from "../http/hosts.ts";
import type { SiteOverlay } from "../live/overlay.ts";
import { isCanonicalRedirect } from "./canonical.ts";
import type { Session } from "./devtools.ts";
import { inPageCall } from "./in-page-call.ts";
import { Interception } from "./interception.ts";
import { keepLocalNetworkAccess } from "./local-network.ts";
import { watchForLostWorker } from "./lost-worker.ts";
import { isPotentiallyTrustworthy, type OrdinaryBrowser } from "./ordinary-browser.ts";
import { useSwitchPage } from "./switch-page.ts";
import { type Tab, Tabs } from "./tabs.ts";

export interface Arrival {
  /** Where the site is. */
  url: URL;
  /** The site's origin is plain HTTP, which a browser can be told to trust only as it starts. */
  needsRestart?: boolean;
  /** The origin that the site sent the browser on to, if that is not the site's. */
  elsewhere?: string;
}

interface SiteWindowOptions {
  /** A person is there to answer a question. */
  canAsk: boolean;
  onLostWorker(origin: string): void;
}

// A page that shows, or that the person replaced or saved as a download, has not failed to load.
const HARMLESS = /ERR_(ABORTED|HTTP_RESPONSE_CODE_FAILURE|INVALID_AUTH_CREDENTIALS)/;

/** The browser of `open`, with the site switched in it. */
export class SiteWindow {
  readonly closed: Promise<void>;
  #browser: Session;
  #tabs: Tabs;
  #interception: Interception;
  #options: SiteWindowOptions;
  #switched = new Set<string>();

  constructor({ devTools, exited }: OrdinaryBrowser, overlay: SiteOverlay, options: SiteWindowOptions) {
    this.#browser = devTools.browser;
    this.#tabs = new Tabs(devTools);
    this.#interception = new Interception(devTools.browser, this.#tabs, overlay);
    this.#options = options;
    this.closed = Promise.race([exited, this.#tabs.allClosed]);
  }

  /** Shows `url` switched, following it to its canonical host. The browser was started to trust `trusted`. */
  async show(url: URL, trusted: string[]): Promise<Arrival> {
    if (!isPotentiallyTrustworthy(url.origin) && !trusted.includes(url.origin)) return { url, needsRestart: true };
    const tab = await this.#tabs.first;
    await this.#switch(tab, url);
    // A page whose own address holds a login may not fetch() by a relative URL.
    const page = new URL(withoutLogin(url.href));
    if (url.username)
      await tab.evaluate(inPageCall("logIn", page.href, decodePath(url.username), decodePath(url.password)));
    const moved = await this.#visit(tab, page);
    if (moved) return this.show(moved, trusted);
    // Back should not lead to the switch page. This fails if the page has gone on already.
    await tab.session.send("Page.resetNavigationHistory").catch(() => {});
    const shown = URL.parse((await tab.session.send("Target.getTargetInfo", {})).targetInfo.url)?.origin ?? "";
    return { url, elsewhere: shown.startsWith("http") && !this.#switched.has(shown) ? shown : undefined };
  }

  async #switch(tab: Tab, start: URL): Promise<void> {
    const { origin } = start;
    this.#switched.add(origin);
    await this.#interception.add(origin);
    const source = inPageCall("keepScope", origin);
    await this.#tabs.setUpEach((session) => session.send("Page.addScriptToEvaluateOnNewDocument", { source }));
    await useSwitchPage(tab, origin, "on", { canAsk: this.#options.canAsk, start });
    await keepLocalNetworkAccess(this.#browser, tab.session, origin);
    await watchForLostWorker(this.#tabs, origin, () => this.#options.onLostWorker(origin));
  }

  /** Goes to `url`. If that redirects to a further origin of the site's, gives the URL there without waiting for it. */
  async #visit(tab: Tab, url: URL): Promise<URL | undefined> {
    const { session } = tab;
    let onRequest: (event: Protocol.Network.RequestWillBeSentEvent) => void = () => {};
    const moved = new Promise<URL>((resolve) => {
      onRequest = ({ type, request, redirectResponse }): void => {
        if (type !== "Document" || !redirectResponse) return;
        const [from, to] = [new URL(redirectResponse.url), new URL(request.url + (request.urlFragment ?? ""))];
        if (!this.#switched.has(from.origin) || this.#switched.has(to.origin)) return;
        if (isCanonicalRedirect(from, to, redirectResponse.status)) resolve(to);
      };
    });
    session.on("Network.requestWillBeSent", onRequest);
    await session.send("Network.enable", {});
    const arrived = tab.navigate(url.href).catch(async (error: Error) => {
      if (!HARMLESS.test(error.message)) throw loadFailure(url.href, await causeOf(error, tab, url));
    });
    try {
      return (await Promise.race([moved, arrived])) ?? undefined;
    } finally {
      session.off("Network.requestWillBeSent", onRequest);
      await session.send("Network.disable");
    }
  }
}

/** Through a worker every network fault reads ERR_FAILED, so a navigation that bypasses the worker finds the cause. */
async function causeOf(error: Error, tab: Tab, url: URL): Promise<unknown> {
  if (!/ERR_FAILED/.test(error.message)) return error;
  await tab.session.send("Network.setBypassServiceWorker", { bypass: true });
  return tab.navigate(url.href).then(
    () => error,
    (cause: unknown) => cause,
  );
}
