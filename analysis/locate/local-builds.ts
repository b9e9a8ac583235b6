// A bundler's output in the checkout. One chunk of it is no source: the chunks that it asks for would not load.
import { basename, dirname, join, sep } from "node:path";
import type { Checkout, Version } from "../checkout/checkout.ts";
import { isOutputFolder } from "../checkout/names.ts";
import { filesIn } from "../checkout/neighbours.ts";

/** Of a file, by name. A type in a JSDoc comment is imported with the same word. */
const DYNAMIC_IMPORT = /(?<![{|<]\s*)\bimport\(\s*["'`][^"'`]*\.m?js["'`]\s*\)(?!\.[A-Z])/;

/** The global list that chunks add themselves to. A build may rename that list, so the call's shape counts too. */
const CHUNK_LIST = /(web|rs)packChunk|webpackJsonp|\.TURBOPACK\b|\[\]\)\.push\(\[\s*\[/;

/** The build's folder, if the file is one of its chunks. */
export function buildFolderOf(version: Version, checkout: Checkout): string | undefined {
  const { file, path, content, isPackage } = version;
  if (content.kind !== "js" || isPackage || path.startsWith("..")) return undefined;
  const names = dirname(path).split(sep);
  const folders = names.map((_, index) => join(checkout.folder, ...names.slice(0, index + 1)));
  const folder = folders.find((one) => isOutputFolder(basename(one)) || checkout.history.standingOf(one) === "ignored");
  if (!folder) return undefined;
  const { text } = content;
  const imports = (code: string, other: string): boolean => code.includes(`/${basename(other)}`);
  const isModule = Boolean(content.profile?.script?.isModule) || DYNAMIC_IMPORT.test(text);
  const isLinked = (other: string): boolean =>
    other !== file && (imports(text, other) || imports(checkout.versionAt(other)?.content.text ?? "", file));
  return CHUNK_LIST.test(text) || (isModule && filesIn(dirname(file)).some(isLinked)) ? folder : undefined;
}
