// Sass and Less as sources. Each is compiled again only when one of its inputs has changed.
import { stampOf } from "../../common/node/paths.ts";
import { Job } from "./job.ts";
import type { CompiledSheet, SheetOptions } from "./sheet.ts";

/** A file may be saved while it compiles, and an earlier version may import files that today's does not. */
const ROUNDS = 3;

const latest = new Map<string, CompiledSheet>();
const compiling = new Map<string, Promise<void>>();

/** The file as it compiles now. Without `options`, those of its last compilation hold. */
export function compiledSheet(file: string, options = latest.get(file)?.options ?? {}): CompiledSheet {
  for (let round = 0; round < ROUNDS && !isCurrent(latest.get(file), options); round++)
    take(new Job({ file, options }).wait());
  return latest.get(file) as CompiledSheet;
}

/** The file as it last compiled, for a caller that must not wait. It has no CSS if it never has. */
export function latestSheet(file: string): CompiledSheet {
  return latest.get(file) ?? { file, options: {}, inputs: new Map() };
}

/** Brings `latestSheet` up to date in the background. Undefined if it is already. */
export function recompile(file: string, options: SheetOptions): Promise<void> | undefined {
  if (compiling.has(file) || isCurrent(latest.get(file), options)) return compiling.get(file);
  const work = async (): Promise<void> => {
    // Two at a time, so that one which does not end holds up no other.
    const others = [...compiling.values()];
    if (others.length >= 2) await Promise.race(others.slice(-2));
    for (let round = 0; round < ROUNDS && !isCurrent(latest.get(file), options); round++)
      take(await new Job({ file, options }).finished());
  };
  const done = work().finally(() => compiling.delete(file));
  compiling.set(file, done);
  return done;
}

/** The file as it compiles from other texts than the disk has. */
export function compiledFrom(
  file: string,
  options: SheetOptions,
  textOf: (file: string) => string | undefined,
): CompiledSheet {
  const texts = new Map<string, string>();
  const addsText = (path: string): boolean => {
    const text = texts.has(path) ? undefined : textOf(path);
    return text !== undefined && Boolean(texts.set(path, text));
  };
  let sheet = latestSheet(file);
  for (let round = 0; round < ROUNDS; round++) {
    if ([file, ...sheet.inputs.keys()].filter(addsText).length === 0 && round > 0) break;
    sheet = new Job({ file, options, texts }).wait();
  }
  return sheet;
}

/** Takes what another thread has compiled. */
export function rememberSheets(sheets: CompiledSheet[]): void {
  for (const sheet of sheets) if (sheet.css !== undefined) latest.set(sheet.file, sheet);
}

/** The CSS, ending in its map. */
export function sheetText({ css = "", mapComment = "" }: CompiledSheet): string {
  return `${css}\n${mapComment}`;
}

function take(sheet: CompiledSheet): void {
  const { css, mapComment } = latestSheet(sheet.file);
  latest.set(sheet.file, { css, mapComment, ...sheet });
}

function isCurrent(sheet: CompiledSheet | undefined, options: SheetOptions): boolean {
  const keyOf = ({ loadPaths = [], lessMath }: SheetOptions): string => JSON.stringify([loadPaths, lessMath]);
  return (
    sheet !== undefined &&
    keyOf(sheet.options) === keyOf(options) &&
    [...sheet.inputs].every(([path, stamp]) => stampOf(path) === stamp)
  );
}
