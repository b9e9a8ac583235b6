// The scripts that a trace's frames are in: from their site, from a page, or from disk.
import { type Analysis, type Asset, isHashedName } from "../../analysis/index.ts";
import { addTo } from "../../common/collections.ts";
import { isHtml } from "../../common/media-type.ts";
import type { Problem } from "../../common/node/problems.ts";
import { textOf } from "../../common/node/text.ts";
import { Lines } from "../../common/source-maps.ts";
import { assetKind, fileNameOf, parseUrl, withoutQuery } from "../../common/urls.ts";
import type { Download, Downloader } from "../pages/downloader.ts";
import { pageText } from "../pages/page-text.ts";
import { downloadBundle, isHttpUrl, readBundle } from "./bundles.ts";
import { type Fit, fitOf } from "./fit.ts";
import type { Frame } from "./frames.ts";

export interface Refusal extends Pick<Problem, "cause" | "fix"> {
  /** A script of that name was found, and the frames are not of it. */
  isRedeployed?: boolean;
}

/** A script, and each frame's offset in it. */
export interface Script {
  asset: Asset;
  offsets: Map<Frame, number>;
  fit: Fit;
}

const INLINE_SCRIPT = /(<script\b(?:"[^"]*"|'[^']*'|[^"'>])*>)(.*?)<\/script/gis;

export class Scripts {
  #analysis: Analysis;
  #downloader: Downloader;
  #pageUrl: string | undefined;
  /** The URLs that the trace has in full, and those that the page names. */
  #known: string[];
  #ofPage: Promise<string[]> | undefined;

  constructor(analysis: Analysis, downloader: Downloader, frames: Frame[], pageUrl: string | undefined) {
    this.#analysis = analysis;
    this.#downloader = downloader;
    this.#pageUrl = pageUrl;
    this.#known = frames.map(({ url }) => url).filter(isHttpUrl);
  }

  /** The site's script, or else a file of its very name, if the frames can be of it. A page may have several. */
  async of(written: string, frames: Frame[]): Promise<Script[] | Refusal> {
    const served = await this.#download(written);
    const copies = this.#analysis.filesNamed(fileNameOf(written)).filter(assetKind).map(readBundle);
    if ("failure" in served && copies.length === 0) {
      const fix =
        isHttpUrl(written) || this.#pageUrl
          ? "If the trace is of an earlier deployment, pass the folder of its bundle or its map as --maps DIR."
          : "Pass the page that threw as --url, or the folder of the bundle or its map as --maps DIR.";
      return { cause: `${served.failure} No file here has its name.`, fix };
    }
    const options =
      "page" in served
        ? [inlineScripts(served.page, frames)]
        : [...("failure" in served ? [] : [served]), ...copies].map((asset) => [
            scriptOf(asset, offsetsIn(textOf(asset.content), frames)),
          ]);
    const best = (["sure", "possible"] as const).map((fit) =>
      options.find((some) => some.some((one) => one.fit === fit)),
    );
    const fix = "Pass the folder of that deployment's bundle or its map as --maps DIR.";
    const scripts = best.find(Boolean)?.filter(({ fit }) => fit !== "no");
    return (
      scripts ?? {
        cause: "The trace is of another deployment: its positions are not calls in this bundle.",
        fix,
        isRedeployed: true,
      }
    );
  }

  async #download(written: string): Promise<Asset | { page: Download } | { failure: string }> {
    let first: { failure: string } | undefined;
    for (const url of isHttpUrl(written) ? [written] : await this.#urlsFor(written)) {
      const page = assetKind(withoutQuery(url)) ? undefined : await this.#downloader.page(url).catch(() => undefined);
      const served =
        page && isHtml(page.headers) && page.status < 400 && /^\s*</.test(pageText(page))
          ? { page }
          : await downloadBundle(url, this.#downloader);
      if (!("failure" in served)) return served;
      first ??= served;
    }
    return first ?? { failure: "It is not a URL." };
  }

  /** A lazy chunk is in no tag, but it mostly lies beside a script that is. */
  async #urlsFor(written: string): Promise<string[]> {
    const path = written.replace(/^(app:\/\/|~)(?=\/)/, "");
    const page = this.#pageUrl;
    if (/^[\w+-]+:/.test(path)) return [];
    // A console names a page by the last part of its path.
    if (page && (path === "(index)" || path.replace(/\/$/, "") === fileNameOf(page))) return [page];
    this.#ofPage ??= page ? this.#scriptsOn(page) : Promise.resolve([]);
    const known = [...this.#known, ...(await this.#ofPage)];
    const named = known.filter((url) => withoutQuery(url).endsWith(`/${withoutQuery(path).replace(/^\//, "")}`));
    const host = page && new URL(page).host;
    const bases = [...known.filter((url) => !host || new URL(url).host === host), ...(page ? [page] : []), ...known];
    const beside = bases.flatMap((base) => parseUrl(path, base)?.href ?? []);
    const origins = new Set(bases.map((base) => new URL(base).origin));
    return [...new Set([...named, ...beside])].filter((url) => origins.has(new URL(url).origin)).slice(0, 8);
  }

  async #scriptsOn(pageUrl: string): Promise<string[]> {
    const [page, { readTags }] = await Promise.all([this.#downloader.page(pageUrl), import("../pages/tags.ts")]);
    const { tags, resolve } = readTags(pageText(page), page.url);
    const urls = tags.flatMap(({ attributes }) => resolve(attributes.get("src") ?? attributes.get("href"))?.href ?? []);
    return urls.filter((url) => assetKind(withoutQuery(url)) === "js");
  }
}

function offsetsIn(text: string, frames: Frame[]): Map<Frame, number> {
  const lines = new Lines(text, "js");
  return new Map(frames.map((frame) => [frame, lines.offsetOf(frame.line - 1, (frame.column ?? 1) - 1)]));
}

/** A name with a hash in it stands for one content, whichever deployment has it. */
function scriptOf(asset: Asset, offsets: Map<Frame, number>): Script {
  const fit = fitOf(textOf(asset.content), [...offsets.values()]);
  return { asset, offsets, fit: fit === "possible" && isHashedName(fileNameOf(asset.url)) ? "sure" : fit };
}

/** A frame's position in an inline script counts from the start of the page. */
function inlineScripts(page: Download, frames: Frame[]): Script[] {
  const html = pageText(page);
  const [offsets, byScript] = [offsetsIn(html, frames), new Map<string, [Frame, number][]>()];
  for (const { 1: tag = "", 2: code = "", index } of html.matchAll(INLINE_SCRIPT)) {
    for (const [frame, offset] of offsets) {
      const inside = offset - index - tag.length;
      if (inside >= 0 && inside < code.length) addTo(byScript, code, [frame, inside]);
    }
  }
  const url = `${withoutQuery(page.url).replace(/\/$/, "")}/inline.js`;
  return [...byScript].map(([code, own]) => scriptOf({ url, kind: "js", content: Buffer.from(code) }, new Map(own)));
}
