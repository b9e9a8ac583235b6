/// <reference types="less" />
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { lazy } from "../../common/node/lazy.ts";
import { toSlashes } from "../../common/node/paths.ts";
import type { Resolver } from "./imports.ts";
import type { CompilerResult, Compiling } from "./sheet.ts";

const less = lazy<LessStatic>("less");

type Loaded = { filename: string; contents: string | Buffer } | { type: "File"; message: string };

export function compileLess(
  { file, options: { lessMath }, read, watch }: Compiling,
  resolver: Resolver,
): CompilerResult {
  let plugin: string | undefined;
  // Every file that Less loads passes here, and so does every URL and `@plugin`.
  function loadFileSync(written: string, folder: string, options: { mime?: string; rawBuffer?: boolean }): Loaded {
    // Less itself fails on a plugin that does not load, so it gets an empty one.
    if (options.mime?.includes("javascript")) {
      plugin = written;
      return { filename: written, contents: "" };
    }
    const importer = join(folder, "importer");
    const matches = options.rawBuffer ? undefined : resolver.glob(written, importer, /\.less$/);
    if (matches) {
      // A file is imported once, so a pattern may match the one that holds it.
      const contents = matches.map((one) => `@import ${JSON.stringify(toSlashes(one))};`).join("\n");
      return { filename: join(folder, `${encodeURIComponent(written)}.less`), contents };
    }
    const filename = options.rawBuffer
      ? resolver.media(written, importer)
      : resolver.sheet(written, importer, (path) => [`${path}.less`, path, join(path, "index.less")]);
    if (!filename) return { type: "File", message: `"${written}" is in no folder where imports are looked for` };
    watch(filename);
    return { filename, contents: options.rawBuffer ? readFileSync(filename) : read(filename) };
  }
  const files = Object.assign(new (less().FileManager)(), {
    supports: () => true,
    supportsSync: () => true,
    loadFileSync,
  });
  const options: Less.Options = {
    filename: file,
    syncImport: true,
    ...(lessMath && { math: lessMath }),
    javascriptEnabled: false,
    plugins: [{ install: (_, plugins) => plugins.addFileManager(files) }],
    // Less cuts the base off each path that starts with its letters, and no path starts with this one.
    sourceMap: {
      outputSourceFiles: true,
      sourceMapBasepath: "\0",
      disableSourcemapAnnotation: true,
    } as Less.SourceMapOption,
  };
  let result: CompilerResult = { error: { cause: "Less gave no answer", place: { file } } };
  // With `syncImport`, the callback runs before `render` returns.
  less().render(read(file), options, (error, output) => {
    const place = error && { file: error.filename ?? file, line: error.line ?? undefined, text: error.extract?.[1] };
    const map = output?.map ? JSON.parse(output.map) : { version: 3, sources: [], names: [], mappings: "" };
    result = output ? { css: output.css, map } : { error: { cause: error.message, place } };
  });
  return plugin
    ? { error: { cause: `It needs the plugin ${plugin}, and rejuice runs no JavaScript`, place: { file } } }
    : result;
}
