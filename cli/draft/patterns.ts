// The `served_as` pattern for a URL. A star is a promise about URLs that were not seen, so it is used sparingly.
import { basename, posix } from "node:path";
import { aroundHash } from "../../analysis/index.ts";
import { decodeParameter, splitQuery } from "../../common/url-pattern.ts";
import { assetKind, decodePath } from "../../common/urls.ts";

const VERSION_PARAMETER =
  /^(_|v|ver|version|rev|revision|build|t|ts|time|timestamp|mtime|cb|cachebust\w*|nocache|tseed)$/i;
// One script that serves every bundle, which its query alone tells apart.
const ENDPOINT = /\.(php|axd|ashx|aspx?|cgi|jsp|pl|py|do)$/i;
const VERSION_FOLDER = /^(v(?:ersion)?[-_]?|)(\d{6,}|(?=.*\d)[\da-f]{8,})$/i;
// Tools give these names to every bundle they make, so only the hash tells one from another.
const GENERIC_NAME =
  /^(output|out|index|chunk|bundle|cache|cached|combined|merged|compiled|aggregated|asset|file|min|css|js|\d+)$/i;

function escaped(text: string): string {
  return encodeURIComponent(text)
    .replace(/[*']/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`)
    .replace(/%(2C|2F|3A|40|5B|5D|24)/g, decodeURIComponent);
}

/** A pattern that takes this URL alone. */
export function exactPattern(url: URL): string {
  const parameters = parametersOf(url).map(([name, value]) => `${escaped(name)}=${escaped(value)}`);
  return `${escaped(decodePath(url.pathname))}?${parameters.join("&")}`;
}

/** A pattern that also takes later versions of it. `withHashes` lets the hashes in its path change too. */
export function lastingPattern(url: URL, sources: string[], withHashes: boolean): string {
  const names = sources.map((file) => basename(file).replace(/\..*/, ""));
  const path = escaped(decodePath(url.pathname));
  const general = withHashes ? withoutHashes(path) : path;
  const parameters = parametersOf(url);
  if (isPlainFileUrl(url)) return general;
  if (ENDPOINT.test(path) && parameters.every(isVersion)) return exactPattern(url);
  // Where the query lists the parts, a digit beside them is a setting such as compression, and names no bundle.
  const listsParts = parameters.some(([, value]) => /[a-z]{2}.*,|,.*[a-z]{2}/i.test(value) || names.includes(value));
  const mayChange = (pair: [string, string]): boolean =>
    (isVersion(pair) && !pair[1].includes("/")) || (listsParts && /^\d$/.test(pair[1]));
  return `${general}?${parameters.map((pair) => `${escaped(pair[0])}=${mayChange(pair) ? "*" : escaped(pair[1])}`).join("&")}`;
}

/** Whether its path names a script or stylesheet, and its query only defeats caches. */
export function isPlainFileUrl(url: URL): boolean {
  const isBuster = ([name, value]: [string, string]): boolean => /^([\da-f]{8,}|[\d.]{3,})$/i.test(value || name);
  return assetKind(url.pathname) !== undefined && parametersOf(url).every((pair) => isVersion(pair) || isBuster(pair));
}

function parametersOf({ search }: URL): [name: string, value: string][] {
  return splitQuery(search.slice(1)).map(([name, value]) => [decodeParameter(name), decodeParameter(value)]);
}

function isVersion([name]: [string, string]): boolean {
  return VERSION_PARAMETER.test(name);
}

function withoutHashes(path: string): string {
  const folders = posix
    .dirname(path)
    .split("/")
    .map((name) => name.replace(VERSION_FOLDER, "$1*"));
  const [stem, ending] = aroundHash(posix.basename(path)) ?? [];
  // Under a folder that is only a hash, a generic name is all that would be left.
  if (GENERIC_NAME.test(posix.basename(path).replace(/[.-].*/, ""))) return path;
  return (
    posix.join("/", ...folders, stem ? `${stem}*${ending}` : posix.basename(path)) + (path.endsWith("/") ? "/" : "")
  );
}

/** A word for a bundle that has no file, from its URL. */
export function nameFor(url: URL): string {
  const last = decodePath(url.pathname).split("/").findLast(Boolean) ?? "";
  return (
    (aroundHash(last)?.[0] ?? last)
      .replace(/\..*|-$/g, "")
      .replace(/[^\w-]+/g, "-")
      .replace(/^-+/, "")
      .slice(0, 40) || "bundle"
  );
}
