// Carries the messages between a dev server's client in a page and the command, which holds the real socket.
import { type Messages, SOCKET_FILE, type SocketMessage, type SocketQuestion } from "../core/protocol.ts";
import { postToCommand } from "./location.ts";
import { loadState } from "./state/index.ts";
import { modules } from "./state/modules.ts";
import { pages } from "./state/pages.ts";

declare const self: ServiceWorkerGlobalScope;

interface Waiter {
  page: string;
  since: number;
  /** When its page stops waiting. */
  until: number;
  resolve(messages: SocketMessage[]): void;
  reject(error: unknown): void;
}

const LONGEST_WAIT = 5000;

const waiters = new Set<Waiter>();
let polling: AbortController | undefined;

export async function answerSocket(
  { server, since, data }: Messages["socket"]["request"],
  id: string,
): Promise<Messages["socket"]["reply"]> {
  await loadState();
  const page = pages.get(id);
  // Otherwise it is the site's own server that would get the POST.
  if (!page?.live?.devServers) throw new Error("this page runs no dev server's modules");
  if (data !== undefined) {
    await postToCommand(SOCKET_FILE, { waiting: [], sending: { page: id, server, data } } satisfies SocketQuestion);
    return { messages: [] };
  }
  const messages = await new Promise<SocketMessage[]>((resolve, reject) => {
    waiters.add({ page: id, since, until: Date.now() + LONGEST_WAIT, resolve, reject });
    void poll();
  });
  for (const { batch } of messages) if (batch) modules.take(page, batch);
  return { messages: messages.map(({ server, data }) => ({ server, data })) };
}

/** One request serves all tabs, so that they cannot use up the browser's six connections. */
async function poll(): Promise<void> {
  polling?.abort();
  polling = new AbortController();
  const { signal } = polling;
  // The command would fetch each update for a closed page too.
  const open = (await self.clients.matchAll()).map(({ id }) => id);
  for (const waiter of waiters)
    if (!open.includes(waiter.page) && waiters.delete(waiter)) waiter.reject(new Error("closed"));
  const asked = [...waiters];
  const question: SocketQuestion = { waiting: asked.map(({ page, since }) => ({ page, since })) };
  try {
    const replies = await postToCommand<SocketMessage[][]>(SOCKET_FILE, question, signal);
    for (const [index, waiter] of asked.entries()) {
      const messages = replies[index] ?? [];
      if ((messages.length > 0 || Date.now() >= waiter.until) && waiters.delete(waiter)) waiter.resolve(messages);
    }
    if (waiters.size > 0 && !signal.aborted) void poll();
  } catch (error) {
    for (const waiter of signal.aborted ? [] : asked) if (waiters.delete(waiter)) waiter.reject(error);
  }
}
