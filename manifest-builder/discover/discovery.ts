import { resolve } from "node:path";
import { type Problem, Problems } from "../../common/node/problems.ts";
import { decodePath } from "../../common/urls.ts";
import type { LoadOptions } from "../composition.ts";
import { parseIni } from "../ini/parse.ts";
import { Catalogue, digestOf, type Entry, type OnProgress, packageFoldersAbove } from "./catalogue.ts";
import { whyDependsDisagree } from "./draft/check.ts";
import { Drafter } from "./draft/drafter.ts";
import { type Existing, readExisting } from "./draft/existing.ts";
import { fitsInIni, iniText } from "./draft/ini-text.ts";
import type { Download, Draft, DraftBundle, Sighting } from "./draft/model.ts";
import type { Finding, Found, Left } from "./finding.ts";
import { Identifier } from "./identifier.ts";
import { OtherFiles } from "./other-files.ts";
import { isAmdLoader, readContent, textOf } from "./profile/read.ts";
import { Subject } from "./subject.ts";

export type { Download } from "./draft/model.ts";
export type { Finding } from "./finding.ts";

export interface DiscoveryOptions {
  /** Where the sources are looked for. */
  folder: string;
  /** `node_modules` folders above `folder` count too, as far up as this one. */
  project?: string;
  onProgress?: OnProgress;
}

export interface DraftOptions extends Omit<LoadOptions, "onInput"> {
  /** Where the ini is or would be. Its paths are relative to that. */
  ini: string;
  /** The text of an ini to add to. */
  text?: string;
}

export interface PlanOptions extends DraftOptions {
  /** Folders whose place on the site is given, or guessed. */
  published: { prefix: string; folder: string; comment?: string }[];
}

export interface Plan {
  text: string;
  draft: Draft;
  /** Bundles on disk that are in no published folder, so that their URLs are unknown. */
  unplaced: string[];
}

interface Drafting {
  key: string;
  drafter: Drafter;
  existing?: Existing & { text: string };
  /** How many sightings the drafter has. */
  taken: number;
  checked: Set<DraftBundle>;
}

/** Finds the sources of bundles among a folder's files, and drafts the ini that says so. It reads, and never writes. */
export class Discovery {
  #problems = new Problems();
  #catalogue: Catalogue;
  #identifier: Identifier;
  #onProgress: OnProgress;
  #sightings: Sighting[] = [];
  #byDigest = new Map<string, Finding>();
  #drafting: Drafting | undefined;

  /** Reads every script and stylesheet under the folder, less `node_modules`. */
  constructor({ folder, project = folder, onProgress = (): void => {} }: DiscoveryOptions) {
    const catalogue = new Catalogue(resolve(folder), this.#problems, onProgress);
    const packages = [...catalogue.packageFolders, ...packageFoldersAbove(catalogue.folder, resolve(project))];
    this.#catalogue = catalogue;
    this.#identifier = new Identifier(catalogue, new OtherFiles(catalogue, packages, onProgress));
    this.#onProgress = onProgress;
  }

  /** About files that could not be read. */
  get warnings(): Problem[] {
    return this.#problems.list;
  }

  /** Learns what a download says of the site as a whole. That counts for all that is identified from now on. */
  survey({ kind, content }: Pick<Download, "kind" | "content">): void {
    this.#catalogue.usesAmd ||= kind === "js" && isAmdLoader(textOf(content));
  }

  /** Says what a download is made of, and keeps that for the draft. */
  identify({ url: href, kind, content, pageUrl }: Download): Finding {
    this.survey({ kind, content });
    const url = new URL(href);
    const copies = this.#catalogue.copiesOf(content, kind);
    const digest = digestOf(content, kind);
    const finding = this.#byDigest.get(digest) ?? this.#identifyAnew(decodePath(url.pathname), kind, content, copies);
    // Where a name had a say, the same bytes under another name may be another bundle.
    if (copies.length === 0 && (finding.status !== "found" || !finding.pairedBy)) this.#byDigest.set(digest, finding);
    this.#sightings.push({ url, kind, pageOrigin: new URL(pageUrl).origin, finding, copies });
    return finding;
  }

  /** The bundles among the folder's own files. */
  bundlesOnDisk(): { entry: Entry; finding: Found | Left }[] {
    const { own } = this.#catalogue;
    return own.flatMap((entry, index) => {
      if (index % 20 === 0) this.#onProgress(`Identifying file ${index + 1} of ${own.length}`);
      const finding = this.#identifier.identifyFile(entry);
      return finding.status === "plain" ? [] : { entry, finding };
    });
  }

  /** An ini for the downloads so far. Each bundle and source keeps the URL that an earlier draft gave it. */
  draft(options: DraftOptions): string {
    const key = JSON.stringify([options.ini, options.section, options.text]);
    if (this.#drafting?.key !== key) this.#drafting = this.#start(options, key);
    const drafting = this.#drafting;
    drafting.drafter.addSightings(this.#sightings.slice(drafting.taken), false);
    drafting.taken = this.#sightings.length;
    return this.#finish(drafting, resolve(options.ini));
  }

  /** An ini to keep: the downloads, and every bundle on disk whose URL is known. */
  plan(options: PlanOptions): Plan {
    const drafting = this.#start(options, "");
    const { drafter } = drafting;
    for (const tree of options.published) drafter.trees.add({ ...tree, role: "published" });
    drafter.addSightings(this.#sightings, true);
    const unplaced = this.bundlesOnDisk().filter(
      ({ entry, finding }) => !drafter.addFile(entry, finding) && finding.status === "found",
    );
    const text = this.#finish(drafting, resolve(options.ini));
    return { text, draft: drafter.draft, unplaced: unplaced.map(({ entry }) => entry.file) };
  }

  #identifyAnew(path: string, kind: Download["kind"], bytes: Uint8Array, copies: Entry[]): Finding {
    const [copy] = copies.toSorted((a, b) => sharedEnding(b.file, path) - sharedEnding(a.file, path));
    if (copy) return this.#identifier.identifyFile(copy);
    return this.#identifier.identifyDownload(
      Subject.ofDownload(path, readContent(bytes, kind), textOf(bytes), this.#catalogue),
    );
  }

  #start(options: DraftOptions, key: string): Drafting {
    const { text } = options;
    const existing = text === undefined ? undefined : { ...readExisting({ ...options, text }), text };
    const sections = text === undefined ? [] : [...parseIni("", text, new Problems()).sections.keys()];
    const drafter = new Drafter(this.#catalogue.folder, sections, existing?.composition);
    for (const tree of existing?.trees ?? []) drafter.trees.add(tree);
    return { key, drafter, existing, taken: 0, checked: new Set() };
  }

  #finish({ drafter, existing, checked }: Drafting, ini: string): string {
    for (const bundle of drafter.draft.bundles.filter((bundle) => !bundle.left && !checked.has(bundle))) {
      const reason = this.#whyUnwritable(bundle, ini);
      if (reason) bundle.left = { reason, quotes: [] };
      checked.add(bundle);
    }
    const { draft } = drafter;
    // An ini needs a section, even with nothing in it.
    const fallback = { section: "rejuice", prefix: "", folder: this.#catalogue.folder, role: "published" as const };
    return iniText(existing || draft.trees.length > 0 ? draft : { ...draft, trees: [fallback] }, ini, existing);
  }

  #whyUnwritable(bundle: DraftBundle, ini: string): string | undefined {
    if (!fitsInIni(bundle, ini)) return "an ini file cannot hold its name, or a source's";
    const hasDepends = bundle.sources.some(({ file }) => this.#catalogue.entryAt(file)?.content.hasDepends);
    return hasDepends ? whyDependsDisagree(bundle, ini) : undefined;
  }
}

/** How many characters two paths end in alike. */
function sharedEnding(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one.at(-1 - length) === other.at(-1 - length)) length++;
  return length;
}
