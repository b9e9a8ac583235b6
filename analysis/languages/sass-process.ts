// Dart Sass is a process of its own, which takes a third of Bootstrap's compile time to start.
import type { CompileResult, Compiler, StringOptions } from "sass-embedded";
import { lazy } from "../../common/node/lazy.ts";

// Three times as fast as the JavaScript build. Version 2 has dropped functions that Bootstrap and most older sites use.
export const sass = lazy<typeof import("sass-embedded")>("sass-embedded");

let isKept = false;
let running: Compiler | undefined;

/** While `work` runs, one process does every compilation. That process would keep Node from ending, so others stop. */
export async function withSassKept<Result>(work: () => Result | Promise<Result>): Promise<Result> {
  isKept = true;
  try {
    return await work();
  } finally {
    isKept = false;
    stop();
  }
}

export function compileString(text: string, options: StringOptions<"sync">): CompileResult {
  const isFresh = running === undefined;
  running ??= sass().initCompiler();
  try {
    return running.compileString(text, options);
  } catch (error) {
    if (error instanceof sass().Exception) throw error;
    // The process has died, perhaps long ago.
    stop();
    if (isFresh) throw error;
    return compileString(text, options);
  } finally {
    if (!isKept) stop();
  }
}

function stop(): void {
  const compiler = running;
  running = undefined;
  try {
    compiler?.dispose();
  } catch {
    // Ctrl-C has ended the process already.
  }
}
