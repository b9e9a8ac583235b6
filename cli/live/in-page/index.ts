// Runs in the page, as part of a dev server's client.
import { sleep } from "../../../sw/core/timing.ts";
import { ask } from "../../../sw/page/ask.ts";

/** Longer than the command makes the worker wait. */
const PATIENCE = 20_000;
const RETRY = 1000;
/** An update is applied before the next poll takes its turn on the processor. */
const REST = 30;

/**
 * Stands for the client's WebSocket. Its messages go by way of the worker, so no CSP and no rule against mixed content
 * applies. It never closes: a client would then call the dev server itself.
 */
export class HotSocket extends EventTarget {
  readonly OPEN = 1;
  readyState = 0;
  onopen: ((event: Event) => void) | undefined;
  onmessage: ((event: Event) => void) | undefined;
  #server: string;

  constructor(server: string) {
    super();
    this.#server = server;
    setTimeout(() => this.#listen());
  }

  send(data: string): void {
    this.#ask({ since: 0, data }).catch(() => {});
  }

  close(): void {
    this.readyState = 3;
  }

  async #listen(): Promise<void> {
    this.readyState = this.OPEN;
    this.#emit(new Event("open"), this.onopen);
    // A web worker has no controller to ask.
    for (let since = 0; this.readyState === this.OPEN && navigator.serviceWorker?.controller; ) {
      const reply = await this.#ask({ since }).catch(() => {});
      for (const { server, data } of reply?.messages ?? []) {
        since++;
        if (server === this.#server) this.#emit(new MessageEvent("message", { data }), this.onmessage);
      }
      await sleep(reply ? REST : RETRY);
    }
  }

  async #ask(request: { since: number; data?: string }): ReturnType<typeof ask<"socket">> {
    const worker = navigator.serviceWorker.controller as ServiceWorker;
    return ask(worker, "socket", { server: this.#server, ...request }, PATIENCE);
  }

  /** As a listener, so that a handler which throws stops no later message. */
  #emit(event: Event, handler: ((event: Event) => void) | undefined): void {
    if (handler) this.addEventListener(event.type, handler, { once: true });
    this.dispatchEvent(event);
  }
}
