import { findMapComment, mapComment, withoutMapComment } from "../../common/source-maps.ts";
import { cssCharset, decode } from "../../common/text.ts";
import { MAP_FILE } from "../core/protocol.ts";
import { ownUrl } from "./location.ts";
import { textAnswer } from "./source-files.ts";
import type { Answer } from "./state/answers.ts";

/** Enough of a file's end for a comment that names a map by its URL. */
const TAIL = 1000;

/** A source from disk, with its own map inside it. DevTools would ask the site for the map's URL, past the worker. */
export async function withOwnMap(answer: Answer, { url, destination }: Request): Promise<Answer> {
  if (!findMapComment(new TextDecoder().decode(answer.bytes.subarray(-TAIL)))) return answer;
  const response = await fetch(`${ownUrl(MAP_FILE)}?url=${encodeURIComponent(url)}`).catch(() => undefined);
  const map = response?.ok ? await response.text() : undefined;
  if (!map) return answer;
  if (destination !== "style") {
    answer.headers.set("sourcemap", map);
    return answer;
  }
  // For a stylesheet, DevTools prefers the comment to the header.
  const { text } = decode(answer.bytes, cssCharset(answer.bytes));
  return textAnswer("css", `${withoutMapComment(text)}\n${mapComment(map, "css")}`);
}
