/// <reference types="less" />
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { lazy } from "../../common/node/lazy.ts";
import { type CompilerResult, type Compiling, findImport } from "./sheet-imports.ts";

const less = lazy<LessStatic>("less");

type Loaded = { filename: string; contents: string | Buffer } | { type: "File"; message: string };

export function compileLess(compiling: Compiling): CompilerResult {
  const { file, read } = compiling;
  let plugin: string | undefined;
  // Every file that Less loads passes here, and so does every URL and `@plugin`.
  function loadFileSync(written: string, folder: string, options: { mime?: string; rawBuffer?: boolean }): Loaded {
    // Less itself fails on a plugin that does not load, so it gets an empty one.
    if (options.mime?.includes("javascript")) {
      plugin = written;
      return { filename: written, contents: "" };
    }
    const spellings = (path: string): string[] => (options.rawBuffer ? [path] : [`${path}.less`, path]);
    const filename = findImport(written, join(folder, "importer"), compiling, spellings, "less");
    if (!filename) return { type: "File", message: `"${written}" is in no folder where imports are looked for` };
    const text = read(filename);
    return { filename, contents: options.rawBuffer ? readFileSync(filename) : text };
  }
  const files = Object.assign(new (less().FileManager)(), {
    supports: () => true,
    supportsSync: () => true,
    loadFileSync,
  });
  const options: Less.Options = {
    filename: file,
    syncImport: true,
    javascriptEnabled: false,
    plugins: [{ install: (_, plugins) => plugins.addFileManager(files) }],
    sourceMap: { outputSourceFiles: true, disableSourcemapAnnotation: true } as Less.SourceMapOption,
  };
  let result: CompilerResult = { error: { cause: "Less gave no answer", place: { file } } };
  // With `syncImport`, the callback runs before `render` returns.
  less().render(read(file), options, (error, output) => {
    const place = error && { file: error.filename ?? file, line: error.line ?? undefined, text: error.extract?.[1] };
    const empty = { version: 3, sources: [], names: [], mappings: "" };
    result = output
      ? { css: output.css, map: output.map ? JSON.parse(output.map) : empty }
      : { error: { cause: error.message, place } };
  });
  return plugin
    ? { error: { cause: `It needs the plugin ${plugin}, and rejuice runs no JavaScript`, place: { file } } }
    : result;
}
