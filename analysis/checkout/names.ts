// What a file's name says of it. Names are hints, which content must bear out.
import { basename, dirname, sep } from "node:path";
import { withoutBuster } from "../../common/busters.ts";

const MIN_SUFFIX = /[._-]min(?=\.\w+$)/i;
const FLAVOUR =
  /([._-](min|minified|pack|packed|compressed|prod|production|dev|development|debug|src|source|uncompressed|unminified))+(?=\.\w+$)/i;
const FLAVOUR_FOLDER = /^(min|minified|dist|build|src|source|debug)$/i;
const OUTPUT_FOLDER = /^(dist|_?build|out|bin|obj|target|_site)$/i;
const COLLECTED_FOLDER = /^(staticfiles|static[-_]?root|collected[-_]?static)$/i;
const SIDE_FOLDER = /^(docs?|demos?|examples?|tests?|tmp|backups?|old|archived?)$/i;
const NUMERONYM = /i18n|l10n|g11n|a11y|o11y/i;
const PACKAGES = /^(node_modules|bower_components|site-packages|dist-packages)$/;

function folders(path: string): string[] {
  return dirname(path).split(sep);
}

export function isInMinFolder(path: string): boolean {
  return folders(path).some((name) => /^min$/i.test(name));
}

/** `path` is relative to the folder that is searched, whose own name says nothing. */
export function isNamedMinified(path: string): boolean {
  return MIN_SUFFIX.test(withoutBuster(path)) || isInMinFolder(path);
}

export function isDevelopmentName(path: string): boolean {
  return /[._-](dev|development|debug)\.\w+$/i.test(path);
}

/** Whether it lies where a package manager installs libraries. */
export function isInPackageFolder(path: string): boolean {
  return folders(path).some((name) => PACKAGES.test(name));
}

/** Whether it lies where people commit other people's libraries. */
export function isVendored(path: string): boolean {
  return folders(path).some((name) => /^(vendors?|(third|3rd)[-_]?party|externals?|bower_components)$/i.test(name));
}

/** What a file's name has in common with its minified, hashed and debug forms: `app.js` for `app.3f2a9c1b.min.js`. */
export function stemOf(path: string): string {
  return withoutBuster(basename(path))
    .replace(FLAVOUR, "")
    .replace(/[cm](?=js$)/, "");
}

/** Whether two files are in one folder, or in folders such as `js/` and `js/min/`, or `src/` and `dist/`. */
export function areNeighbours(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => folders(path).filter((name) => !FLAVOUR_FOLDER.test(name)));
  return first?.join(sep) === second?.join(sep);
}

/** The number of steps from one file's folder to another's. */
export function distance(a: string, b: string): number {
  const [first = [], second = []] = [a, b].map(folders);
  const shared = first.findIndex((name, index) => name !== second[index]);
  return first.length + second.length - 2 * (shared < 0 ? first.length : shared);
}

/** Whether a folder on its path is one where people keep copies and output, and not the originals. */
export function isLikelyCopy(path: string): boolean {
  return isCollected(path) || folders(path).some((name) => OUTPUT_FOLDER.test(name) || SIDE_FOLDER.test(name));
}

export function isOutputFolder(name: string): boolean {
  return OUTPUT_FOLDER.test(name);
}

/** Whether it lies where a framework gathers copies of its applications' static files. */
export function isCollected(path: string): boolean {
  return folders(path).some((name) => COLLECTED_FOLDER.test(name));
}

/** The parts of a file's name before and after its hash, if it has one. */
export function aroundHash(name: string): [stem: string, ending: string] | undefined {
  const [, head = "", ending = ""] = /^(.*?)((?:[.-]min)?\.\w+)$/.exec(name) ?? [];
  const starts = [...head.matchAll(/[.-]/g)].map(({ index }) => index + 1).reverse();
  const start = starts.find((at) => isHash(head.slice(at)));
  return start === undefined ? undefined : [head.slice(0, start), ending];
}

/** Names such as `select2` and `es2015` have digits too, but a hash keeps changing between digits and cases. */
function isHash(text: string): boolean {
  if (/^(?=.*\d)[\da-f]{8,}$/.test(text)) return true;
  // A hash with a dash or an underscore is base64url, and so has capitals. Without them, the text is words.
  if (NUMERONYM.test(text) || (/[-_]/.test(text) && !/[A-Z]/.test(text))) return false;
  const runs = /^[\w-]{5,}$/.test(text) ? (text.match(/[a-z]+|[A-Z]+|\d+/g) ?? []) : [];
  return runs.length >= (/\d/.test(text) ? 4 : 5) && !/[a-z]{4}|^[a-z]{2,}([A-Z][a-z]{2,})+$/.test(text);
}

/** Whether a file's name holds a hash of its content, which a rebuild would make untrue. */
export function isHashedName(name: string): boolean {
  return aroundHash(`x.${basename(name)}`) !== undefined;
}
