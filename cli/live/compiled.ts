import { type CompiledSheet, compiledSheet, latestSheet, recompile, type SheetOptions } from "../../analysis/index.ts";
import type { Problem } from "../../common/node/problems.ts";
import { isCompiledSheet } from "../../common/urls.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import type { Inputs } from "../support/watch.ts";

/**
 * Compiles the Sass and Less sources, and adds what they import to `inputs`. After an error a sheet has its last good
 * styles. A bundle with a sheet that has never compiled is taken out, so that pages get the server's.
 * With `onCompiled`, nothing waits: a sheet that has changed stays as it was until that is called.
 */
export function withSheetsCompiled(
  composition: Composition,
  inputs: Inputs,
  onCompiled?: () => void,
): { composition: Composition; errors: Problem[] } {
  const errors = new Set<Problem>();
  // A file has one URL, so of two sections that list it the first one's settings hold.
  const chosen = new Map<string, SheetOptions>();
  function sheetOf(file: string, given: SheetOptions): CompiledSheet {
    const options = chosen.get(file) ?? given;
    chosen.set(file, options);
    if (!onCompiled) return compiledSheet(file, options);
    const compiling = recompile(file, options);
    if (!compiling) return latestSheet(file);
    void compiling.then(onCompiled);
    // The compilation itself looks out for further saves.
    return { ...latestSheet(file), inputs: new Map() };
  }
  const bundles = composition.bundles.filter(({ sources, settings: { loadPaths, lessMath } }) => {
    const sheets = sources.flatMap(({ file }) => (isCompiledSheet(file) ? sheetOf(file, { loadPaths, lessMath }) : []));
    for (const sheet of sheets) {
      // The stamps from before the compilation, since a save may have come during it.
      for (const [path, stamp] of sheet.inputs) inputs.stamps.set(path, stamp);
      if (sheet.error) errors.add(sheet.error);
    }
    return sheets.every(({ css }) => css !== undefined);
  });
  return { composition: { ...composition, bundles }, errors: [...errors] };
}
