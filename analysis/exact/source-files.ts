// Which file of the checkout a map means. Bundlers name a source by a URL of their own, or from another machine's
// folder.
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { isInside, toSlashes, tryStat } from "../../common/node/paths.ts";
import { decodePath } from "../../common/urls.ts";
import type { Checkout } from "../checkout/checkout.ts";
import { isInPackageFolder } from "../checkout/names.ts";
import type { Listed } from "./built-map.ts";

// webpack puts the package's name first, which may have a scope.
const SCHEME =
  /^webpack:\/\/(@[^/]+\/)?[^/]*\/|^turbopack:\/+\[project\]\/|^https?:\/\/[^/]*|^file:\/\/|^[\w+.-]{2,}:\/*/;

export interface SourceFile {
  /** From the checkout's folder, with forward slashes. */
  path: string;
  /** Undefined if the checkout has no such file, and never had. */
  file?: string;
  /** It is the project's own: no package, no output, and nothing that git is told to ignore. */
  isOwn: boolean;
}

export function sourceFileOf({ name, text, from }: Listed, checkout: Checkout): SourceFile {
  const { folder, top, history } = checkout;
  const given = decodePath(name.replace(SCHEME, "").replace(/\?.*/s, ""));
  const bare = given.replace(/^(\.*\/)+/, "");
  const mapFolder = dirname(from.mapFile);
  const fromMap = resolve(mapFolder, given);
  const fromProject = resolve(from.project ?? folder, given);
  const places = [
    ...(SCHEME.test(name) ? [] : [fromMap]),
    ...(name.startsWith("turbopack:") ? [join(top, bare)] : []),
    fromProject,
    ...[folder, dirname(mapFolder), top].map((base) => join(base, bare)),
  ];
  const exists = (file: string): boolean =>
    isInside(file, top) && (checkout.hasHad(file) || tryStat(file)?.isFile() === true);
  // Another machine's path may be right for this one, but a build's path always is.
  const file = (from.origin === "build" ? places.slice(0, -3) : places).find(exists) ?? byEnding(bare, text, checkout);
  const ofBuild = /^(\.\.|\/)/.test(name) ? fromMap : fromProject;
  const place = file ?? (from.origin === "build" && isInside(ofBuild, top) ? ofBuild : undefined);
  const path = place ? toSlashes(relative(folder, place)) : bare;
  const standing = file && history.standingOf(file);
  const isOther = standing === "ignored" || isInPackageFolder(path) || /(^|\/)\.\w/.test(path);
  return { path, file, isOwn: file !== undefined && (standing === "tracked" || !isOther) };
}

/** The one file whose path ends as the source's does, or the other way round. Of several, the one with its text. */
function byEnding(bare: string, text: string | undefined, checkout: Checkout): string | undefined {
  if (isInPackageFolder(bare)) return undefined;
  const ending = sep + bare.replaceAll("/", sep);
  const alike = checkout
    .namesakesOf(basename(bare))
    .filter(({ file, path, isPackage }) => !isPackage && (file.endsWith(ending) || ending.endsWith(sep + path)));
  const [one, other] = alike.length > 1 ? alike.filter(({ content }) => content.text === text) : alike;
  return other ? undefined : one?.file;
}
