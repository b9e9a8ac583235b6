// The bundle that `sourcemap` or `trace` is asked about, from disk or from its site.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Asset } from "../../analysis/index.ts";
import { mediaType } from "../../common/media-type.ts";
import { describeError, inputError } from "../../common/node/problems.ts";
import { textOf } from "../../common/node/text.ts";
import { findMapComment, fromDataUrl } from "../../common/source-maps.ts";
import { assetKind, parseUrl, withoutQuery } from "../../common/urls.ts";
import type { Downloader } from "../pages/downloader.ts";

export function isHttpUrl(name: string): boolean {
  return /^https?:\/\//i.test(name) && URL.canParse(name);
}

export function readBundle(path: string): Asset {
  const file = resolve(path);
  const kind = assetKind(file);
  if (!kind) throw inputError("This is not a script or stylesheet.", "Name a .js or .css file, or a URL.", { file });
  try {
    return { url: pathToFileURL(file).href, kind, content: readFileSync(file) };
  } catch (error) {
    throw inputError(`Cannot read it: ${describeError(error)}.`, "Name a bundle's file, or its URL.", { file });
  }
}

/** With the map that the site serves for it, if there is one. */
export async function downloadBundle(url: string, downloader: Downloader): Promise<Asset | { failure: string }> {
  const file = await downloader.asset(url, url);
  if ("failure" in file) return file;
  const text = textOf(file.body);
  const kind = mediaType(file.headers) === "text/css" ? "css" : (assetKind(withoutQuery(url)) ?? "js");
  const header = file.headers.get("sourcemap") ?? file.headers.get("x-sourcemap");
  const link = header ?? findMapComment(text)?.url;
  const mapUrl = link ? parseUrl(link, file.url) : undefined;
  // A bundle does not get to send the command to another host.
  const served = mapUrl?.origin === new URL(file.url).origin ? await downloader.asset(mapUrl.href, url) : undefined;
  const ownMap =
    served && "body" in served ? String(served.body) : header?.startsWith("data:") ? tryDataUrl(header) : undefined;
  return { url, kind, content: file.body, ownMap };
}

function tryDataUrl(url: string): string | undefined {
  try {
    return fromDataUrl(url);
  } catch {
    return undefined;
  }
}
