// Where a bundle's exact map may be: on its site, in a folder of maps, in the checkout, or in a build that rejuice ran.
import { readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileAt } from "../../common/node/map-files.ts";
import { isInside, realPath, stampOf, tryStat } from "../../common/node/paths.ts";
import { describeError, displayPath, inputError, type Problem } from "../../common/node/problems.ts";
import { tryReadText } from "../../common/node/text.ts";
import { listFiles } from "../../common/node/walk.ts";
import { debugIdOf, findMapComment, fromDataUrl, parseMap, type SourceMap } from "../../common/source-maps.ts";
import { type AssetKind, assetKind, fileNameOf } from "../../common/urls.ts";
import type { Build, Builds } from "../checkout/builds.ts";
import { keyOf } from "../checkout/cache.ts";
import { type Checkout, isMinifiedFile } from "../checkout/checkout.ts";
import type { Asset } from "../outcome/outcome.ts";
import { BuiltCode } from "./built-code.ts";
import type { BuiltMap } from "./built-map.ts";
import { overlay } from "./overlay.ts";

/** A map to lay over the bundle as it is, or code to carry maps over from. `isNamed` if the map claims to be its own. */
export type Candidate = { map: BuiltMap; isNamed: boolean } | { code: BuiltCode; build?: Build };

/** A local build may give the same code another hash. */
const stemOf = (file: string): string => basename(file).replace(/[.-].*/, "");
const mayMap = (mapFile: string, kind: AssetKind): boolean => !mapFile.endsWith(kind === "js" ? ".css.map" : ".js.map");

export class MapFinder {
  #checkout: Checkout;
  #builds: Builds;
  #folders: string[];
  #pools = new WeakMap<object, Partial<Record<AssetKind, BuiltCode>>>();
  #stamp: string | undefined;
  /** The maps, scripts and stylesheets in the folders of maps. */
  files: string[];

  constructor(checkout: Checkout, folders: string[], builds: Builds) {
    this.#checkout = checkout;
    this.#builds = builds;
    this.#folders = folders.map((folder) => resolve(folder));
    const missing = folders.find((folder) => !tryStat(folder)?.isDirectory());
    if (missing !== undefined)
      throw inputError(
        `Cannot use --maps ${missing}: it is not a folder.`,
        "Name the folder that holds the maps. Unpack an archive first.",
      );
    this.files = this.#folders.flatMap(filesIn);
  }

  /** Changes when any map that could be found does. */
  get stamp(): string {
    this.#stamp ??= keyOf(
      this.#builds.names,
      [...this.files, ...this.#checkout.maps].map((file) => file + stampOf(file)),
    );
    return this.#stamp;
  }

  /** Looks at the disk again, and returns whether anything has changed. */
  refresh(): boolean {
    const [before, files] = [this.#stamp, this.files];
    [this.#stamp, this.files] = [undefined, this.#folders.flatMap(filesIn)];
    // The pool of their code is kept with the list.
    if (before === this.stamp) this.files = files;
    return before !== undefined && before !== this.stamp;
  }

  /** The likeliest first, and each only when it is asked for. `commit` is the one whose build is tried before others. */
  *candidates(asset: Asset, text: string, commit: string | undefined, warnings: Problem[]): Generator<Candidate> {
    const [checkout, { kind, url, ownMap }] = [this.#checkout, asset];
    const link = findMapComment(text)?.url ?? "";
    if (ownMap || link.startsWith("data:")) {
      const mapFile = url.startsWith("file:") ? (fileAt(url, "") as string) : join(checkout.folder, fileNameOf(url));
      const read = reader(() => ownMap ?? fromDataUrl(link) ?? "", mapFile, []);
      yield { map: { origin: "site", mapFile, read }, isNamed: false };
    }

    const copies = checkout.holdersOf(checkout.contentOf(asset.content, kind)).map(({ file }) => file);
    const names = [fileNameOf(link), ...[url, ...copies].map((one) => `${fileNameOf(one)}.map`)];
    const named = new Set(this.#named(names, debugIdOf(text)));
    for (const mapFile of named) yield { map: mapAt(mapFile, warnings), isNamed: true };

    const inFolders = this.#poolOf(this.files, kind, () => this.#withCode(this.files, kind));
    if (inFolders) yield { code: inFolders };
    const alike = checkout.maps.size > 0 ? [...checkout.candidatesFor(text, kind).keys()] : [];
    const outputs = alike.filter((one) => one.isCurrent && !one.isPackage && isMinifiedFile(one));
    const inCheckout = this.#withCode(
      outputs.map(({ file }) => file),
      kind,
    );
    if (inCheckout.length > 0) yield { code: new BuiltCode(inCheckout, kind) };

    for (const build of this.#builds.all(commit)) {
      const code = this.#poolOf(build, kind, () => mapsOf(build, kind));
      if (code) yield { code, build };
    }

    const [withCode, stems] = [new Set(this.files), names.map(stemOf)];
    const others = [
      ...this.files.filter((file) => file.endsWith(".map") && !withCode.has(file.slice(0, -".map".length))),
      ...[...checkout.maps].filter((file) => stems.includes(stemOf(file))),
    ];
    for (const mapFile of others.filter((file) => !named.has(file) && mayMap(file, kind) && this.#mayRead(file)))
      yield { map: mapAt(mapFile, []), isNamed: false };
  }

  /** For a bundle that cannot be had. */
  mapsNamedAfter(url: string, debugId: string | undefined): BuiltMap[] {
    return this.#named([`${fileNameOf(url)}.map`], debugId).map((mapFile) => mapAt(mapFile, []));
  }

  #named(names: string[], debugId: string | undefined): string[] {
    const all = [...new Set([...this.files.filter((file) => file.endsWith(".map")), ...this.#checkout.maps])];
    const byId = debugId ? all.filter((file) => this.#debugIdOf(file) === debugId.toLowerCase()) : [];
    return [...byId, ...all.filter((file) => names.includes(basename(file)))].filter((file) => this.#mayRead(file));
  }

  #debugIdOf(mapFile: string): string {
    const [{ cache }, key] = [this.#checkout, keyOf("debug ID", mapFile, stampOf(mapFile))];
    const read = (): string => /"debug(?:Id|_id)"\s*:\s*"([\da-f-]+)"/i.exec(tryReadText(mapFile) ?? "")?.[1] ?? "";
    return (cache.get<{ id: string }>(key) ?? cache.set(key, { id: read().toLowerCase() })).id;
  }

  /** A link, or a bundle's comment, may lead anywhere. */
  #mayRead(file: string): boolean {
    const roots = [this.#checkout.folder, ...this.#folders];
    return stampOf(file) !== "" && roots.some((root) => isInside(realPath(file), realPath(root)));
  }

  #poolOf(owner: object, kind: AssetKind, list: () => BuiltMap[]): BuiltCode | undefined {
    const pools = this.#pools.get(owner) ?? {};
    this.#pools.set(owner, pools);
    pools[kind] ??= new BuiltCode(list(), kind);
    return pools[kind].keys.length > 0 ? pools[kind] : undefined;
  }

  /** The maps of those files that have one. A map that was left from an earlier build of its file is of no use. */
  #withCode(files: string[], kind: AssetKind): BuiltMap[] {
    return files.flatMap((file) => {
      const code = (assetKind(file) === kind && tryReadText(file)) || "";
      const link = findMapComment(code)?.url ?? "";
      const places = [link && fileAt(link, file), `${file}.map`];
      const mapFile = link.startsWith("data:") ? file : places.find((path) => path && this.#mayRead(path));
      if (!code || !mapFile) return [];
      const json = (): string => (mapFile === file ? (fromDataUrl(link) ?? "") : readFileSync(mapFile, "utf8"));
      const map: BuiltMap = { origin: "file", mapFile, read: reader(json, mapFile, []) };
      const fits = (): boolean => overlay(map, { text: code, kind, textOf: ({ text }) => text }).isWhole;
      return { ...map, built: { name: file, code }, read: () => (fits() ? map.read() : undefined) };
    });
  }
}

function filesIn(folder: string): string[] {
  const enter = (path: string): boolean => path === folder || basename(path) !== "node_modules";
  const paths = listFiles(folder, { enter, onError: () => {} });
  return paths.flatMap((path) => (path.endsWith(".map") || assetKind(path) ? join(folder, path) : []));
}

function mapsOf({ files, project }: Build, kind: AssetKind): BuiltMap[] {
  return files.flatMap(({ file, code, mapFile, map }): BuiltMap[] => {
    const read = reader(() => map, mapFile, []);
    return assetKind(file) === kind ? [{ origin: "build", mapFile, project, built: { name: file, code }, read }] : [];
  });
}

function mapAt(mapFile: string, warnings: Problem[]): BuiltMap {
  return { origin: "file", mapFile, read: reader(() => readFileSync(mapFile, "utf8"), mapFile, warnings) };
}

/** Parses a map once. */
function reader(json: () => string, mapFile: string, warnings: Problem[]): BuiltMap["read"] {
  let result: { map?: SourceMap } | undefined;
  return () => {
    try {
      result ??= { map: parseMap(json()) };
    } catch (error) {
      result = {};
      const cause = `The source map ${displayPath(mapFile)} is not used, since ${describeError(error)}.`;
      warnings.push({ severity: "warning", cause, fix: "Build it again, or remove it.", place: { file: mapFile } });
    }
    return result.map;
  };
}
