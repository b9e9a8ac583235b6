// The site's own scripts and stylesheets, as far as `--build` compares them with a local build.

import { createHash } from "node:crypto";
import { ownFilesOf } from "../../../analysis/index.ts";
import { tryRead } from "../../../common/node/paths.ts";
import { textOf } from "../../../common/node/text.ts";
import { assetKind, parseUrl, withoutQuery } from "../../../common/urls.ts";
import { type DeployedTag, isJsonp } from "../../../sw/core/protocol.ts";
import type { LiveProject } from "../project.ts";
import { download } from "../questions.ts";
import type { Viewpoint } from "../reports.ts";
import { importsIn } from "./imports.ts";
import {
  ALIKE,
  distinctTerms,
  type Has,
  hasForeignEnd,
  hasIn,
  shareOf,
  type Term,
  termsOf,
  wordsOf,
} from "./likeness.ts";

export interface Deployed extends DeployedTag {
  text: string;
  /** The file's own terms, and those with the terms of all that it imports before them. */
  terms: Term[];
  allTerms: Term[];
  /** The texts of the file and of all that it imports. */
  texts: string[];
  /** The project's files that the analysis finds in it. That takes seconds. */
  sources(): Promise<string[]>;
}

/** Whether a deployed file is of the same application as some local code, and how many of its terms that lacks. */
export interface Fit {
  isAlike: boolean;
  misses: number;
}

// A site may put the time in a URL.
const MOST_FILES = 2000;
/** A login may have lapsed, or the site been down. In milliseconds. */
const RETRY = 30_000;

interface Text {
  text: string;
  imports: string[];
  terms?: Term[];
}

/** The deployed texts by URL. The worker sends them, since only the browser has the developer's login. */
export class DeployedFiles {
  #project: LiveProject;
  #texts = new Map<string, Text>();
  /** When each file that could not be read is to be tried again. */
  #missing = new Map<string, number>();

  constructor(project: LiveProject) {
    this.#project = project;
  }

  /** What is still to be read of these files and their imports. */
  wanted(tags: DeployedTag[]): string[] {
    for (const [url, time] of this.#missing) if (time < performance.now()) this.#missing.delete(url);
    return this.#withImports(tags.map(({ url }) => url)).filter(
      (url) => !this.#texts.has(url) && !this.#missing.has(url),
    );
  }

  /** A text that the browser hides from the worker, as a CDN's, comes as `true` and is downloaded. */
  async take(texts: Record<string, string | boolean>, pageUrl: string, viewpoint: Viewpoint): Promise<void> {
    const { insecure } = this.#project.options;
    const taking = Object.entries(texts).map(async ([url, sent]) => {
      const bytes = sent === true && (await download(url, pageUrl, viewpoint, insecure));
      const text = bytes ? textOf(bytes) : sent;
      if (typeof text === "string" && !viewpoint.isAtDevServer(url))
        this.#texts.set(url, { text, imports: importedBy(url, text) });
      else this.#missing.set(url, performance.now() + RETRY);
    });
    for (const url of [...this.#texts.keys()].slice(0, -MOST_FILES)) this.#texts.delete(url);
    await Promise.all(taking);
  }

  /** Undefined if the file could not be read. */
  at(tag: DeployedTag, { realUrl }: Viewpoint): Deployed | undefined {
    const texts = this.#withImports([tag.url]).flatMap((url) => this.#texts.get(url) ?? []);
    const own = this.#texts.get(tag.url);
    if (!own) return undefined;
    const termsIn = (one: Text): Term[] => (one.terms ??= termsOf(one.text, tag.kind));
    const sources = async (): Promise<string[]> => {
      const asset = { url: realUrl(tag.url), kind: tag.kind, content: Buffer.from(own.text) };
      const outcome = await this.#project.store.get(asset, createHash("sha1").update(own.text).digest("hex"))?.ready;
      return outcome ? Object.values(ownFilesOf(outcome)).flat() : [];
    };
    let allTerms: Term[] | undefined;
    return {
      ...tag,
      text: own.text,
      texts: texts.map(({ text }) => text),
      sources,
      get terms(): Term[] {
        return termsIn(own);
      },
      get allTerms(): Term[] {
        allTerms ??= distinctTerms(texts.flatMap(termsIn));
        return allTerms;
      },
    };
  }

  /** Each file after its imports. JSONP is a call, and is not made twice. */
  #withImports(urls: string[], seen = new Set<string>()): string[] {
    return urls.flatMap((url) =>
      seen.has(url) || !seen.add(url) || isJsonp(url)
        ? []
        : [...this.#withImports(this.#texts.get(url)?.imports ?? [], seen), url],
    );
  }
}

function importedBy(url: string, text: string): string[] {
  const paths = assetKind(withoutQuery(url)) === "js" ? importsIn(text).eager : [];
  return paths.flatMap((path) => (/^\.{0,2}\/(?!\/)/.test(path) && parseUrl(path, url)?.href) || []);
}

/** Judges deployed files against one source of builds. */
export class Judge {
  /** The URLs that have run this source's build, and so are its own however far the code is edited from now on. */
  readonly trusted = new Set<string>();

  async fitOf(file: Deployed, has: Has): Promise<Fit> {
    if (this.trusted.has(file.url)) return { isAlike: true, misses: 0 };
    const terms = file.allTerms;
    const misses = terms.filter((term) => !has(term)).length;
    if (shareOf(terms, has) < ALIKE) return { isAlike: false, misses };
    return { isAlike: file.kind === "css" || !hasForeignEnd(terms, has) || (await isEdited(file, has)), misses };
  }
}

/** Whether the terms that the local code lacks are gone from the deployed file's sources too. */
async function isEdited(file: Deployed, has: Has): Promise<boolean> {
  const sources = await file.sources();
  const isInSources = hasIn(sources.map((source) => wordsOf(String(tryRead(source) ?? ""))));
  return sources.length > 0 && !hasForeignEnd(file.allTerms, (term) => has(term) || !isInSources(term));
}
