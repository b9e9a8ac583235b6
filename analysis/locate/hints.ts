// Lists that someone or something once made of a bundle's sources. Real ones are short, stale and out of order.
import { readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isInside, tryStat } from "../../common/node/paths.ts";
import { tryReadText } from "../../common/node/text.ts";
import { findMapComment, fromDataUrl, parseMap } from "../../common/source-maps.ts";
import { decodePath, withoutQuery } from "../../common/urls.ts";

const BUILD_FILE =
  /^(gruntfile|gulpfile|makefile|rakefile|cakefile|build|bundle|concat|uglify|minify|webpack\.mix|package\.json$)/i;
const TOOL_FOLDERS = ["build", "grunt", "gulp", "scripts", "tasks", "tools", "utils"];

function readSmall(file: string, limit: number): string | undefined {
  return (tryStat(file)?.size ?? 0) < limit ? tryReadText(file) : undefined;
}

/** The paths that a bundle's source map lists, as it writes them, and the folder that they start at. */
export function mappedSources(file: string, text: string, beside?: string): { paths: string[]; folder: string } {
  const link = findMapComment(text)?.url ?? "";
  const linked = link && !link.startsWith("data:") ? [resolve(dirname(file), decodePath(withoutQuery(link)))] : [];
  const mapFile = linked.find((name) => tryStat(name)?.isFile()) ?? beside;
  try {
    const inline = fromDataUrl(link);
    const json = inline ?? (mapFile && readSmall(mapFile, 30e6));
    return { paths: json ? parseMap(json).sources : [], folder: dirname((!inline && mapFile) || file) };
  } catch {
    return { paths: [], folder: dirname(file) };
  }
}

/** The texts of the build scripts in a bundle's folder, and in those above it up to `top`. */
export function buildScripts(file: string, top: string): string[] {
  const texts: string[] = [];
  for (let folder = dirname(file); isInside(folder, top); folder = dirname(folder)) {
    const scripts = [folder, ...TOOL_FOLDERS.map((name) => join(folder, name))].flatMap(buildFilesIn);
    texts.push(...scripts.flatMap((script) => (script === file ? [] : (readSmall(script, 1e5) ?? []))));
    if (folder === dirname(folder)) break;
  }
  return texts;
}

function buildFilesIn(folder: string): string[] {
  try {
    return readdirSync(folder).flatMap((name) => (BUILD_FILE.test(name) ? join(folder, name) : []));
  } catch {
    return [];
  }
}

/** Where a list first names a file; -1 if it does not. */
export function mentionIn(list: string, file: string): number {
  const name = basename(file);
  for (let at = list.indexOf(name); at >= 0; at = list.indexOf(name, at + 1)) {
    if (!/[\w.-]/.test(list.charAt(at - 1)) && !/[\w.-]/.test(list.charAt(at + name.length))) return at;
  }
  return -1;
}
