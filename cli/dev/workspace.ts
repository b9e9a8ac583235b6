import { createHash } from "node:crypto";
import { realPath } from "../../common/node/paths.ts";
import { type Answer, answerWith } from "../live/answers.ts";

/** Where Chromium's DevTools ask for the folder in which to save the edits made in them. */
export const WORKSPACE_PATH = "/.well-known/appspecific/com.chrome.devtools.json";

export function workspaceAnswer(folder: string): Answer {
  const root = realPath(folder);
  // DevTools remember their permission by this version 4 UUID. Drawn from the path, it lasts with nothing stored.
  const uuid = createHash("sha256")
    .update(root)
    .digest("hex")
    .replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, "$1-$2-4$3-8$4-$5");
  return answerWith(200, "application/json", JSON.stringify({ workspace: { root, uuid } }));
}
