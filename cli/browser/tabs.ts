import type { Protocol } from "devtools-protocol";
import { type DevTools, nextEvent, type Session } from "./devtools.ts";

/** One tab, with the little that `open` does to it. */
export class Tab {
  readonly session: Session;

  constructor(session: Session) {
    this.session = session;
  }

  /** Resolves once the page is there, before it has loaded. */
  async navigate(url: string): Promise<void> {
    const { errorText } = await this.session.send("Page.navigate", { url });
    if (errorText) throw new Error(errorText);
  }

  /** Resolves once the page has loaded. */
  async goto(url: string): Promise<void> {
    await Promise.all([nextEvent(this.session, "Page.loadEventFired"), this.navigate(url)]);
  }

  async evaluate<Result>(expression: string): Promise<Result> {
    const options = { expression, awaitPromise: true, returnByValue: true };
    const { result, exceptionDetails } = await this.session.send("Runtime.evaluate", options);
    if (exceptionDetails) throw new Error(exceptionDetails.exception?.description ?? exceptionDetails.text);
    return result.value;
  }
}

type SetUp = (session: Session) => Promise<unknown>;

/** Follows a browser's tabs as they come and go. */
export class Tabs {
  readonly first: Promise<Tab>;
  /** On macOS a browser outlives its last window. */
  readonly allClosed: Promise<void>;
  #devTools: DevTools;
  #sessions = new Map<string, Session>();
  #setUps: SetUp[] = [];

  constructor(devTools: DevTools) {
    this.#devTools = devTools;
    const { browser } = devTools;
    this.first = new Promise((resolve, reject) => {
      browser.on("Target.attachedToTarget", async (event) => resolve(await this.#prepare(event)));
      const filter = [{ type: "page" }];
      browser
        .send("Target.setAutoAttach", { autoAttach: true, waitForDebuggerOnStart: true, flatten: true, filter })
        .catch(reject);
    });
    this.allClosed = new Promise((resolve) => {
      browser.on("Target.detachedFromTarget", ({ sessionId }) => {
        if (this.#sessions.delete(sessionId) && this.#sessions.size === 0) resolve();
      });
    });
  }

  /** Runs `setUp` for every tab, and for each new one before its page starts. A tab may close at any moment. */
  async setUpEach(setUp: SetUp): Promise<void> {
    this.#setUps.push(setUp);
    await Promise.allSettled([...this.#sessions.values()].map(setUp));
  }

  /** The origin of the frame or service worker that has a request's `frameId`. Undefined for an opaque origin. */
  async originOf(frameId: string): Promise<string | undefined> {
    const target = await this.#devTools.browser.send("Target.getTargetInfo", { targetId: frameId }).catch(() => {});
    if (target?.targetInfo.type === "service_worker") return URL.parse(target.targetInfo.url)?.origin;
    // Unlike its URL, a frame's storage key also tells the origin that about:blank has inherited.
    const keys = [...this.#sessions.values()].map((session) =>
      session
        .send("Storage.getStorageKey", { frameId })
        .catch(() => session.send("Storage.getStorageKeyForFrame", { frameId })),
    );
    const key = await Promise.any(keys).catch(() => {});
    return key ? URL.parse(key.storageKey)?.origin : undefined;
  }

  async #prepare({ sessionId }: Protocol.Target.AttachedToTargetEvent): Promise<Tab> {
    const session = this.#devTools.session(sessionId);
    this.#sessions.set(sessionId, session);
    // The tab carries out these commands in order, so its page starts only after every set-up.
    await Promise.allSettled([
      session.send("Page.enable", {}),
      ...this.#setUps.map((setUp) => setUp(session)),
      session.send("Runtime.runIfWaitingForDebugger"),
    ]);
    return new Tab(session);
  }
}
