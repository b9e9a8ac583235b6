// The dev servers' sockets, one for each page, which the worker reads by a long poll.
import type { SocketMessage, SocketQuestion } from "../../../sw/core/protocol.ts";
import type { Plan, Socket } from "./plan.ts";

/** In milliseconds: how long a poll waits, and after how long without one a page counts as closed. */
const LONGEST_WAIT = 10_000;
const CLOSED = 120_000;
/** Vite and webpack send such a message just before an update. It waits a moment, so that one poll takes both. */
const PRELUDE = /^\{"type":"(custom|hash)"/;
const PRELUDE_WAIT = 50;

interface Listening {
  sockets: Map<string, Socket | undefined>;
  messages: SocketMessage[];
  /** How many of them wait no longer. */
  due: number;
  timer: NodeJS.Timeout;
}

interface Pages {
  /** The plans that a page runs with hot reload, by their source's name. */
  plansOf(page: string): Map<string, Plan>;
  /** A page that was frozen for long has missed messages. */
  onGap(page: string): void;
}

export class Sockets {
  #listening = new Map<string, Listening>();
  #wakers = new Set<() => void>();
  #pages: Pages;

  constructor(pages: Pages) {
    this.#pages = pages;
  }

  async relay({ waiting, sending }: SocketQuestion): Promise<SocketMessage[][]> {
    if (sending) this.#listening.get(sending.page)?.sockets.get(sending.server)?.send(sending.data);
    const lists = waiting.map(({ page, since }) => ({ since, listening: this.#listen(page, since) }));
    const hasNews = (): boolean => lists.some(({ since, listening }) => (listening?.due ?? 0) > since);
    if (waiting.length > 0 && !hasNews()) await this.#wait(hasNews);
    const replies = lists.map(({ since, listening }) =>
      Promise.all(
        (listening?.messages.slice(since) ?? []).map(async ({ server, data }) => {
          return { server, data, batch: await listening?.sockets.get(server)?.batchFor?.(data) };
        }),
      ),
    );
    return Promise.all(replies);
  }

  /** Before the page's client asks, so that a save while the page loads is not lost. */
  open(page: string): void {
    this.#listen(page, 0);
  }

  isOpen(page: string): boolean {
    return this.#listening.has(page);
  }

  close(pages: Iterable<string> = this.#listening.keys()): void {
    for (const page of pages) {
      for (const socket of this.#listening.get(page)?.sockets.values() ?? []) socket?.close();
      this.#listening.delete(page);
    }
  }

  #wait(isDone: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        this.#wakers.delete(wake);
        resolve();
      };
      const wake = (): void => (isDone() ? end() : undefined);
      const timer = setTimeout(end, LONGEST_WAIT).unref();
      this.#wakers.add(wake);
    });
  }

  #listen(page: string, since: number): Listening | undefined {
    const plans = this.#pages.plansOf(page);
    if (!this.isOpen(page) && since > 0) this.#pages.onGap(page);
    if (plans.size === 0 || (!this.isOpen(page) && since > 0)) return undefined;
    const listening = this.#listening.get(page) ?? {
      sockets: new Map(),
      messages: [] as SocketMessage[],
      due: 0,
      timer: setTimeout(() => this.close([page]), CLOSED).unref(),
    };
    this.#listening.set(page, listening);
    listening.timer.refresh();
    const wake = (): void => {
      listening.due = listening.messages.length;
      for (const waker of this.#wakers) waker();
    };
    for (const [server, plan] of [...plans].filter(([name]) => !listening.sockets.has(name))) {
      const socket = plan.connect?.((data) => {
        listening.messages.push({ server, data });
        if (PRELUDE.test(data)) setTimeout(wake, PRELUDE_WAIT).unref();
        else wake();
      });
      listening.sockets.set(server, socket);
    }
    return listening;
  }
}
