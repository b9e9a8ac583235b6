import type { Messages } from "../core/protocol.ts";

export const NO_ANSWER = "the worker did not answer";

/** Sends the worker a message and waits for its reply. No CSP applies to this. */
export function ask<Type extends keyof Messages>(
  worker: ServiceWorker,
  type: Type,
  request: Messages[Type]["request"],
  timeout = 10_000,
): Promise<Messages[Type]["reply"]> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => settle({ error: NO_ANSWER }), timeout);
    const settle = ({ reply, error }: { reply?: Messages[Type]["reply"]; error?: string }): void => {
      clearTimeout(timer);
      port1.close();
      if (reply) resolve(reply);
      else reject(new Error(error));
    };
    port1.onmessage = ({ data }): void => settle(data);
    worker.postMessage({ rejuice: { type, ...request } }, [port2]);
  });
}
