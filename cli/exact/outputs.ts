import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join, relative } from "node:path";
import type { Build } from "../../analysis/index.ts";
import { fileAt } from "../../common/node/map-files.ts";
import { isInside, toSlashes, tryStat } from "../../common/node/paths.ts";
import { textOf } from "../../common/node/text.ts";
import { findMapComment, fromDataUrl, withoutMapComment } from "../../common/source-maps.ts";
import { assetKind } from "../../common/urls.ts";

/** Packages, and what a framework builds for its server. */
const NOT_FOR_BROWSERS =
  /(^|\/)(node_modules|\.git|\.next\/(?!static$)[^/]+|[^/]*output\/(server|functions)|\.angular)$/;

/**
 * The scripts and stylesheets under `copy` that were written at or after the time `since`, and have a map. Their paths
 * are given as if the build had run in `top`.
 */
export function outputsIn(copy: string, top: string, since: number): Build["files"] {
  const inCheckout = (path: string): string => join(top, relative(copy, path));
  const quoted = (path: string): string => JSON.stringify(toSlashes(path)).slice(1, -1);
  // An adapter copies the files once more.
  const seen = new Set<string>();
  return filesIn(copy, copy).flatMap((file) => {
    if (statSync(file).ctimeMs <= since) return [];
    const text = textOf(readFileSync(file));
    const [link = "", code] = [findMapComment(text)?.url, withoutMapComment(text)];
    const inline = fromDataUrl(link);
    const isMap = (path = ""): boolean => isInside(path, copy) && tryStat(path)?.isFile() === true;
    const mapFile = inline ? file : [link && fileAt(link, file), `${file}.map`].find(isMap);
    const map = mapFile && (inline ?? readFileSync(mapFile, "utf8")).replaceAll(quoted(copy), () => quoted(top));
    if (!mapFile || !map || seen.has(basename(file) + code)) return [];
    seen.add(basename(file) + code);
    return { file: inCheckout(file), code, mapFile: inCheckout(mapFile), map };
  });
}

/** A tool's own folder, whose name has a dot, comes before a copy whose maps would lead elsewhere. */
function filesIn(folder: string, top: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  const rankOf = (name: string): number => Number(!/^\.(svelte-kit|next|rejuice)/.test(name));
  return entries
    .sort((a, b) => rankOf(a.name) - rankOf(b.name))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return NOT_FOR_BROWSERS.test(toSlashes(relative(top, path))) ? [] : filesIn(path, top);
      return entry.isFile() && assetKind(path) ? path : [];
    });
}
