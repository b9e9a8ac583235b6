// A source as it is given to a page.

import { dirname } from "node:path";
import { latestSheet, sheetText } from "../../analysis/index.ts";
import { readOwnMap } from "../../common/node/map-files.ts";
import { tryRead } from "../../common/node/paths.ts";
import type { SourceMap } from "../../common/source-maps.ts";
import { cssCharset, decode } from "../../common/text.ts";
import { isCompiledSheet } from "../../common/urls.ts";
import type { LiveProject } from "./project.ts";

export function readSource(file: string, { snapshot }: LiveProject): { text: string; encoding: string } {
  if (isCompiledSheet(file)) return { text: sheetText(latestSheet(file)), encoding: "utf-8" };
  const bytes = tryRead(file) ?? Buffer.alloc(0);
  const { bundles } = snapshot.composition;
  const guess = decode(bytes, cssCharset(bytes));
  if (!guess.guessed) return guess;
  const owner = bundles.find(({ sources }) => sources.some((source) => source.file === file)) ?? bundles[0];
  return decode(bytes, undefined, owner?.settings.sourceEncoding);
}

/** The map that the source's comment links to. The terminal is told of one that cannot be used. */
export function ownMapOf(file: string, text: string, { snapshot, listener }: LiveProject): SourceMap | undefined {
  const { ini, trees } = snapshot.composition;
  const { map, warning } = readOwnMap(file, text, [dirname(ini), ...trees.map(({ folder }) => folder)]);
  if (warning) listener?.onProblems([warning]);
  return map;
}
