// What Vite's and webpack's dev servers have in common.
import { readFileSync } from "node:fs";
import type { DeployedPage, Plan, Refusal } from "../build/plan.ts";
import type { SocketAddress } from "./client.ts";

/** A dev server, from when it is found running until it stops. */
export interface Server {
  readonly socket: SocketAddress;
  planFor(page: DeployedPage): Promise<Plan | Refusal | undefined>;
  /** Hears the messages of the command's own socket. */
  onMessage(message: Record<string, unknown>): void;
  close?(): void;
}

export function uncompiled(error: string): Refusal {
  return { whyNot: `it cannot compile the code (${error})`, fix: "Mend that. The page then reloads." };
}

let script: string | undefined;

/**
 * Has a dev server's client open its socket by way of the worker. `opening` finds what stands before each
 * `new WebSocket(`. No line or column moves, and the function is hoisted.
 */
export function withRelayedSocket(text: string, opening: string, server: string): string {
  const relayed = text.replaceAll(`${opening}new WebSocket(`, `${opening}new __rejuice(`);
  if (relayed === text) return text;
  // The build puts the script beside the bundled command.
  script ??= readFileSync(new URL("live/in-page.js", import.meta.url), "utf8").trim();
  const added = `\nfunction __rejuice() { ${script}; return new exported.HotSocket(${JSON.stringify(server)}); }\n`;
  const end = /\n\/\/# sourceMappingURL=\S+\s*$/.exec(relayed)?.index ?? relayed.length;
  return relayed.slice(0, end) + added + relayed.slice(end);
}
