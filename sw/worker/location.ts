import { BADGE_FILE } from "../core/protocol.ts";

declare const self: ServiceWorkerGlobalScope;
declare const BUILD_ID: string;

export const BADGE_URL = `${ownUrl(BADGE_FILE)}?v=${BUILD_ID}`;

/** The URL of one of rejuice's own files. They lie beside the worker, whatever its scope. */
export function ownUrl(file: string): string {
  return new URL(file, self.location.href).href;
}

export function isOwnOrigin(url: string): boolean {
  return url.startsWith(`${self.location.origin}/`);
}

/** `open` and `useSources` supply the worker and mark it. No server sent it, so the browser takes it for public. */
export const IS_SUPPLIED = "REJUICE_SUPPLIED" in self;

/** Sends `dev` or `open` a message, and gives its answer. Rejects if there is none. */
export async function postToCommand<Reply>(file: string, message: object, signal?: AbortSignal): Promise<Reply> {
  const sending = { method: "POST", headers: { "content-type": "application/json" }, redirect: "error" } as const;
  const response = await fetch(ownUrl(file), { ...sending, body: JSON.stringify(message), signal });
  if (!response.ok) throw new Error(`it answered ${response.status}`);
  return response.json();
}
