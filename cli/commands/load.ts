import { type LoadOptions, loadComposition } from "../../manifest-builder/composition.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import { report } from "../support/terminal.ts";

/** Loads the composition and prints its warnings. */
export function load(options: LoadOptions): Composition {
  const composition = loadComposition(options);
  report(composition.warnings);
  return composition;
}
