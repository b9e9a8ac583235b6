// The dev servers' sockets, one for each page, which the worker reads by a long poll.
import type { SocketMessage, SocketQuestion } from "../../../sw/core/protocol.ts";
import type { PageSocket, Plan } from "./plan.ts";

/** In milliseconds: how long a poll waits, and after how long without one a page counts as closed. */
const LONGEST_WAIT = 10_000;
const CLOSED = 120_000;

interface Listening {
  sockets: Map<string, PageSocket | undefined>;
  messages: SocketMessage[];
  timer: NodeJS.Timeout;
}

export class Sockets {
  #pages = new Map<string, Listening>();
  #wakers = new Set<() => void>();
  #plansOf: (page: string) => Map<string, Plan>;

  /** `plansOf` gives the plans that a page runs, by their source's name. */
  constructor(plansOf: (page: string) => Map<string, Plan>) {
    this.#plansOf = plansOf;
  }

  async relay({ waiting, sending }: SocketQuestion): Promise<SocketMessage[][]> {
    if (sending) this.#listen(sending.page)?.sockets.get(sending.server)?.send(sending.data);
    const news = (): SocketMessage[][] =>
      waiting.map(({ page, since }) => this.#listen(page)?.messages.slice(since) ?? []);
    if (waiting.length === 0 || news().flat().length > 0) return news();
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#wakers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, LONGEST_WAIT).unref();
      this.#wakers.add(wake);
    });
    return news();
  }

  isOpen(page: string): boolean {
    return this.#pages.has(page);
  }

  close(pages: Iterable<string> = this.#pages.keys()): void {
    for (const page of pages) {
      for (const socket of this.#pages.get(page)?.sockets.values() ?? []) socket?.close();
      this.#pages.delete(page);
    }
  }

  #listen(page: string): Listening | undefined {
    const plans = this.#plansOf(page);
    if (plans.size === 0) return undefined;
    const listening = this.#pages.get(page) ?? {
      sockets: new Map(),
      messages: [] as SocketMessage[],
      timer: setTimeout(() => this.close([page]), CLOSED).unref(),
    };
    this.#pages.set(page, listening);
    listening.timer.refresh();
    for (const [server, plan] of plans) {
      if (listening.sockets.has(server)) continue;
      const socket = plan.connect?.((data, batch) => {
        listening.messages.push({ server, data, batch });
        // The page has had the earlier ones, or can ask for their modules.
        delete listening.messages.at(-20)?.batch;
        for (const wake of this.#wakers) wake();
      });
      listening.sockets.set(server, socket);
    }
    return listening;
  }
}
