import { basename, dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Exception, Importer, Syntax } from "sass-embedded";
import { decodePath } from "../../common/urls.ts";
import { compileString, sass } from "./sass-process.ts";
import { type CompilerResult, type Compiling, findImport } from "./sheet-imports.ts";

export function compileSass(compiling: Compiling): CompilerResult {
  const { file, read } = compiling;
  const importer: Importer<"sync"> = {
    canonicalize(url, { containingUrl, fromImport }) {
      const written = url.startsWith("file:") ? fileURLToPath(url) : decodePath(url);
      const from = containingUrl?.protocol === "file:" ? fileURLToPath(containingUrl) : file;
      const found = findImport(written, from, compiling, (path) => spellingsOf(path, fromImport), "sass");
      return found ? pathToFileURL(found) : null;
    },
    load: (url) => ({ contents: read(fileURLToPath(url)), syntax: syntaxOf(url.pathname), sourceMapUrl: url }),
  };
  try {
    const { css, sourceMap } = compileString(read(file), {
      url: pathToFileURL(file),
      syntax: syntaxOf(file),
      importer,
      importers: [importer],
      sourceMap: true,
      sourceMapIncludeSources: true,
      logger: sass().Logger.silent,
    });
    const { sources = [], sourcesContent, mappings = "" } = sourceMap ?? {};
    return {
      css,
      map: { version: 3, sources: sources.map((url) => fileURLToPath(url)), sourcesContent, names: [], mappings },
    };
  } catch (error) {
    const { span, sassMessage, message } = error as Partial<Exception>;
    const place = span?.url && {
      file: fileURLToPath(span.url),
      line: span.start.line + 1,
      text: span.context?.split("\n")[0],
    };
    return { error: { cause: sassMessage ?? String(message), place: place ?? { file } } };
  }
}

/** A partial's name starts with an underscore, and a folder stands for its index. */
function spellingsOf(path: string, isImport: boolean): string[] {
  const extensions = [...(isImport ? [".import.scss", ".import.sass"] : []), ".scss", ".sass", ".css"];
  const named = (one: string): string[] => [one, join(dirname(one), `_${basename(one)}`)];
  if (/\.(s[ac]|c)ss$/.test(path)) return named(path);
  return [path, join(path, "index")].flatMap((stem) => extensions.flatMap((extension) => named(stem + extension)));
}

function syntaxOf(file: string): Syntax {
  return file.endsWith(".sass") ? "indented" : file.endsWith(".css") ? "css" : "scss";
}
