import { resolve } from "node:path";
import { count } from "../common/count.ts";
import { displayPath, type Problem, Problems } from "../common/node/problems.ts";
import { type AssetKind, decodePath } from "../common/urls.ts";
import { Checkout, type Entry, isMinifiedEntry, type OnProgress } from "./checkout/checkout.ts";
import { isHashedName } from "./checkout/names.ts";
import { packageFoldersAbove } from "./checkout/neighbours.ts";
import { PackageFiles } from "./checkout/package-files.ts";
import { Identifier } from "./identifier.ts";
import { languageOf } from "./languages/extensions.ts";
import { CompiledSheets } from "./locate/compiled-sheets.ts";
import { SeenDifferences } from "./locate/seen-differences.ts";
import { Subject } from "./locate/subject.ts";
import { type Finding, filesOf, isSwitched, sourcesOf } from "./outcome/outcome.ts";

export interface DiscoveryOptions {
  /** Where the sources are looked for. */
  folder: string;
  /** `node_modules` folders above `folder` count too, as far up as this one. */
  project?: string;
  onProgress?: OnProgress;
}

/** A script or stylesheet as a site serves it. */
export interface Download {
  url: string;
  kind: AssetKind;
  content: Uint8Array;
  /** The page that loads it. */
  pageUrl: string;
}

/** A download that has been identified. */
export interface Sighting extends Omit<Download, "content"> {
  finding: Finding;
  /** The files that have the same bytes. */
  copies: string[];
}

/** Finds the sources of bundles among a folder's files. It reads, and never writes there. */
export class Discovery {
  readonly checkout: Checkout;
  #problems = new Problems();
  #identifier: Identifier;
  #onProgress: OnProgress;

  constructor({ folder, project = folder, onProgress = (): void => {} }: DiscoveryOptions) {
    const checkout = new Checkout(resolve(folder), this.#problems, onProgress);
    const above = packageFoldersAbove(checkout.folder, resolve(project));
    this.checkout = checkout;
    this.#identifier = new Identifier({
      checkout,
      packages: new PackageFiles(checkout, [...checkout.packageFolders, ...above], onProgress),
      sheets: new CompiledSheets(checkout),
      differences: new SeenDifferences(),
    });
    this.#onProgress = onProgress;
  }

  /** About files that cannot be read or parsed. The latter are given once: a project may have hundreds of templates. */
  get warnings(): Problem[] {
    const [first, ...others] = this.#loadable.filter((entry) => !isMinifiedEntry(entry) && entry.content.fault);
    const more = others.length > 0 ? ` Nor can ${count(others.length, "other")}.` : "";
    const cause = first && `${displayPath(first.file)} cannot be a source, as ${first.content.fault}.${more}`;
    if (cause) this.#problems.warn(cause, "If a bundle is made of it, mend it and run again.");
    return this.#problems.list;
  }

  /** Looks at the disk again, and returns what has changed. */
  refresh(): ReturnType<Checkout["refresh"]> {
    const changes = this.checkout.refresh();
    if (changes.added.length + changes.dropped.length > 0) this.#identifier = new Identifier(this.#identifier);
    return changes;
  }

  /** The sources whose bundles must be identified again, since a later bundle has shown that the build changes them. */
  takeRefuted(): string[] {
    return this.#identifier.takeRefuted();
  }

  /** Says what a download is made of. */
  identify({ content: bytes, ...download }: Download): Sighting {
    const { checkout } = this;
    const path = decodePath(new URL(download.url).pathname);
    const content = checkout.contentOf(bytes, download.kind);
    const copies = checkout.holdersOf(content).filter(({ isEarlier }) => !isEarlier);
    // Served under a hashed name, a plain file is the source and not the download itself.
    const [twin] = copies
      .filter((copy) => isMinifiedEntry(copy) || isHashedName(copy.file) === isHashedName(path))
      .sort((a, b) => sharedEnding(b.file, path) - sharedEnding(a.file, path));
    const finding = twin
      ? this.#identifier.identifyFile(twin)
      : this.#identifier.identify(Subject.ofDownload(path, content, checkout));
    // What was found must hold however the files are edited from now on.
    for (const file of filesOf(finding)) checkout.entryAt(file)?.content.keep();
    return { ...download, finding: this.#withCopiesNamed(finding), copies: copies.map(({ file }) => file) };
  }

  /** The bundles among the folder's own files. A plain file with code of its own is a source, unless a page loads it. */
  bundlesOnDisk(): { entry: Entry; finding: Finding }[] {
    const files = this.#loadable;
    const bundles = files.flatMap((entry, index) => {
      if (index % 20 === 0) this.#onProgress(`Identifying file ${index + 1} of ${files.length}`);
      const finding = this.#identifier.identifyFile(entry);
      const isBundle = isMinifiedEntry(entry) || finding.status === "found" || finding.isOnlyWrapped;
      return isBundle ? { entry, finding: this.#withCopiesNamed(finding) } : [];
    });
    return this.takeRefuted().length > 0 ? this.bundlesOnDisk() : bundles;
  }

  get #loadable(): Entry[] {
    return this.checkout.own.filter(({ file }) => !languageOf(file));
  }

  #withCopiesNamed(finding: Finding): Finding {
    const entries = isSwitched(finding) ? sourcesOf(finding).flatMap((file) => this.checkout.entryAt(file) ?? []) : [];
    const [first, ...others] = entries.filter((entry) => this.checkout.whyCopy(entry));
    if (!first) return finding;
    const more = others.length > 0 ? `, and so for ${count(others.length, "other source")}` : "";
    const cause = `only a copy was found, ${displayPath(first.file)} (${this.checkout.whyCopy(first)})${more}`;
    const fix = "An edit of the original shows once your build has made the copy again.";
    return { ...finding, notes: [...(finding.notes ?? []), { cause, fix, quotes: [] }] };
  }
}

/** How many characters two paths end in alike. */
function sharedEnding(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one.at(-1 - length) === other.at(-1 - length)) length++;
  return length;
}
