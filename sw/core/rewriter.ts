import { charsetOf, isXhtml } from "../../common/media-type.ts";
import { knownEncoding, selfDeclaredEncoding } from "../../common/text.ts";
import { type AssetTag, decide, isSeparable, readAssetTag, replacement } from "./asset-tags.ts";
import { deployedTag, inlineEntries } from "./deployed-tags.ts";
import { IN_HEAD } from "./html/elements.ts";
import { concat, ESCAPE, PageCodec, unitsToString } from "./html/page-codec.ts";
import { Scanner, type ScannerHandler } from "./html/scanner.ts";
import { Splicer } from "./html/splicer.ts";
import { Tag } from "./html/tag.ts";
import { PageContext } from "./page-context.ts";
import { noteDeployedTag, noteEncoding, noteFailure, noteOther, notePinned, noteRead, noteTag } from "./page-record.ts";
import { type PageRecord, type TagPlan, withoutRevision } from "./protocol.ts";
import type { Site } from "./site.ts";

export interface RewriteOptions {
  site: Site;
  /** The page's record, which gives the mode and collects what was done. */
  page: PageRecord;
  /** The headers of the response whose body is rewritten. */
  headers: Headers;
  /** For HTML that `page` fetched: the URL that its own URLs resolve against. */
  fragmentUrl?: string;
  /** The script to add to a page that has a bundle or a bundle's namesake, and to every page under `dev` and `open`. */
  badgeUrl?: string;
  /** Called for each script and stylesheet tag; `key` and `plan` are there if the tag names a bundle. */
  onAsset?: (asset: AssetTag, key?: string, plan?: TagPlan) => void;
  /** Called if rewriting throws, after which the rest of the page passes unchanged. */
  onFault: (error: unknown) => void;
}

// A longer tag is passed on as it comes, and stays as it is.
const MAX_TAG = 65_536;
const MAX_HTML = 5_000_000;

/** Rewrites one page's asset tags as its bytes stream through. Every other byte stays. */
export class Rewriter implements ScannerHandler {
  #options: RewriteOptions;
  #xml: boolean;
  #codec: PageCodec;
  #splicer: Splicer;
  #scanner: Scanner;
  #context: PageContext;
  #inHead = true;
  #includes: string[];
  #badgeUrl: string | undefined;
  #hasBundle = false;
  /** The page's text so far. It is kept only under `--build`, for the entries that inline scripts name. */
  #html: string | undefined;

  constructor(options: RewriteOptions) {
    const { site, page, headers, fragmentUrl } = options;
    this.#options = options;
    this.#xml = isXhtml(headers);
    this.#codec = new PageCodec(knownEncoding(charsetOf(headers.get("content-type"))));
    this.#splicer = new Splicer(this.#codec);
    this.#scanner = new Scanner(this, this.#xml);
    this.#context = new PageContext(page, headers, fragmentUrl);
    this.#includes = (!fragmentUrl && site.manifest.devIncludes?.urls) || [];
    this.#badgeUrl = options.badgeUrl;
    this.#html = site.manifest.live?.built && !fragmentUrl ? "" : undefined;
  }

  write(chunk: Uint8Array): Uint8Array {
    // ISO-2022-JP changes how bytes are scanned, so a <meta> before its first escape must be read first.
    const shift = this.#codec.encoding ? -1 : chunk.indexOf(ESCAPE);
    if (shift > 0) return concat([this.write(chunk.subarray(0, shift)), this.write(chunk.subarray(shift))]);

    const { bom = new Uint8Array(), units } = this.#codec.read(chunk);
    if (this.#xml && this.#splicer.end === 0) {
      const label = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(unitsToString(units.subarray(0, 100)))?.[1];
      this.#codec.encoding ??= selfDeclaredEncoding(label);
    }
    if (this.#html !== undefined && this.#html.length < MAX_HTML) this.#html += unitsToString(units);
    this.#splicer.append(units);
    this.#guard(() => this.#scanner.write(units));
    const { end } = this.#splicer;
    const pending = this.#scanner.pendingFrom ?? end;
    return concat([bom, ...this.#splicer.release(end - pending > MAX_TAG ? end : pending)]);
  }

  end(): Uint8Array {
    const { site, page } = this.#options;
    for (const entry of inlineEntries(this.#html ?? "", this.#context))
      if (site.bundleAt(new URL(entry.url), "js")?.isFound !== false) noteDeployedTag(page, entry);
    noteRead(page);
    const { end } = this.#splicer;
    if (this.#scanner.acceptsTag && !this.#xml && end > 0) {
      this.#guard(() => {
        this.#addIncludes(end);
        this.#addBadge(end);
      });
    }
    return concat([...this.#splicer.release(end), this.#codec.leftOver]);
  }

  startTag(name: string, flags: number, start: number, end: number): void {
    if (this.#inHead) {
      if (name === "frameset") this.#scanner.stop();
      if (!(flags & IN_HEAD)) this.#leaveHead(start);
      // The charset must stay among the first bytes, and <base> before the URLs that it governs.
      else if (
        !/^(html|head|meta|base)$/.test(name) &&
        this.#options.site.manifest.devIncludes?.location !== "bottom"
      ) {
        this.#addIncludes(start);
      }
    }
    const tag = /^(script|link|base|meta)$/.test(name) ? this.#tagAt(start, end) : undefined;
    if (!tag) return;
    if (name === "meta") this.#readMeta(tag);
    else if (name !== "base") this.#rewriteTag(tag, start, end);
    else if (tag.has("href")) this.#context.readBase(tag.get("href") ?? "");
  }

  endTag(name: string, start: number): void {
    if (name === "head") this.#addIncludes(start);
    else if (/^(body|html|br)$/.test(name)) this.#leaveHead(start);
    if (name === "body") this.#addBadge(start);
  }

  text(offset: number): void {
    // In XHTML the text of <title> and <style> is reported too, and never ends the head.
    if (!this.#xml) this.#leaveHead(offset);
  }

  attribute(name: string, start: number, end: number): string | undefined {
    return this.#tagAt(start, end)?.get(name);
  }

  #guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#splicer.discardEdits();
      this.#scanner.stop();
      this.#options.onFault(error);
    }
  }

  #tagAt(start: number, end: number): Tag | undefined {
    const text = end - start > MAX_TAG ? undefined : this.#splicer.text(start, end);
    return text === undefined ? undefined : new Tag(text, (part) => this.#codec.decode(part));
  }

  #readMeta(tag: Tag): void {
    const header = tag.get("http-equiv")?.toLowerCase();
    if (header === "content-security-policy" && this.#inHead) this.#context.readPolicy(tag.get("content") ?? "");
    if (this.#codec.encoding || this.#xml) return;
    const label = tag.get("charset") ?? (header === "content-type" ? charsetOf(tag.get("content")) : undefined);
    this.#codec.encoding = selfDeclaredEncoding(label);
  }

  #rewriteTag(tag: Tag, start: number, end: number): void {
    const { site, page, fragmentUrl, onAsset } = this.#options;
    const asset = readAssetTag(tag, this.#context);
    if (!asset) return;
    if (!fragmentUrl) noteEncoding(page, this.#codec.encoding);
    const bundle = site.bundleAt(asset.url, asset.kind);
    // A tag loses its `integrity` only once its file is known to have a counterpart in a local build.
    const built = site.manifest.live?.built;
    const url = withoutRevision(asset.url.href);
    const isPinned = tag.has("integrity") && !built?.includes(url);
    const deployed = built && (!bundle || bundle.isFound) && deployedTag(asset, isPinned && !bundle);
    if (deployed) noteDeployedTag(page, deployed);
    if (!bundle || (asset.kind && asset.kind !== bundle.kind)) {
      onAsset?.(asset);
      if (isPinned) notePinned(page, asset.url);
      else if (tag.has("integrity")) this.#splicer.replace(start, end, tag.with({ integrity: undefined }));
      if (asset.kind)
        noteOther(page, site, asset.url, asset.kind, { isSeparable: isSeparable(tag, asset.kind), isAwaited: true });
      // The badge is the place to say that url_prefix is wrong.
      this.#hasBundle ||= page.others[asset.url.href]?.namesake !== undefined;
      return;
    }
    const plan = decide(asset, bundle, page, this.#context);
    onAsset?.(asset, bundle.key, plan);
    if (asset.kind) noteTag(page, bundle, plan);
    this.#hasBundle = true;
    const text = replacement(
      asset,
      bundle.urls.map((url) => this.#context.shorten(url)),
      plan,
      this.#xml,
    );
    if (text !== undefined) this.#splicer.replace(start, end, text);
  }

  #leaveHead(offset: number): void {
    this.#addIncludes(offset);
    this.#inHead = false;
    this.#scanner.reportAll = false;
  }

  #addIncludes(offset: number): void {
    for (const href of this.#includes) {
      const text = this.#context.tagFor(href);
      if (text) this.#splicer.replace(offset, offset, text);
      else noteFailure(this.#options.page, href, "the page's policy would block this dev include");
    }
    this.#includes = [];
  }

  #addBadge(offset: number): void {
    if (!this.#badgeUrl || !(this.#hasBundle || this.#options.site.manifest.live)) return;
    const text = this.#context.tagFor(this.#badgeUrl, ' async="" data-rejuice-ui=""');
    if (text) this.#splicer.replace(offset, offset, text);
    this.#badgeUrl = undefined;
  }
}
