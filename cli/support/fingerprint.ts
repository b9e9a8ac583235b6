import { createHash } from "node:crypto";

/** A short value that changes when the data does. */
export function fingerprint(parts: unknown): string {
  return createHash("sha1").update(JSON.stringify(parts)).digest("base64url").slice(0, 12);
}
