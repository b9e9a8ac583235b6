import type { ChildProcess } from "node:child_process";
import { basename, dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { AsyncCompiler, Exception, Importer, Syntax } from "sass-embedded";
import { lazy } from "../../common/node/lazy.ts";
import { decodePath } from "../../common/urls.ts";
import type { Resolver } from "./imports.ts";
import type { CompilerResult, Compiling } from "./sheet.ts";

// Three times as fast as the JavaScript build. Version 2 has dropped functions that Bootstrap and most older sites use.
const sass = lazy<typeof import("sass-embedded")>("sass-embedded");

/** Dart Sass is a process of its own, which the API gives no way to stop. */
type Running = AsyncCompiler & { process: ChildProcess };
let running: Running | undefined;

export async function compileSass({ file, read, onProcess }: Compiling, resolver: Resolver): Promise<CompilerResult> {
  /** What each pattern stands for, by a URL of its own. */
  const globs = new Map<string, string>();
  let missing: string | undefined;
  const importer: Importer<"sync"> = {
    canonicalize(url, { containingUrl, fromImport }) {
      const written = url.startsWith("file:") ? fileURLToPath(url) : decodePath(url);
      const from = containingUrl?.protocol === "file:" ? fileURLToPath(containingUrl) : file;
      const matches = resolver.glob(written, from, /\.s[ac]ss$/);
      if (matches) {
        const rules = matches.map((one) => `@${fromImport ? "import" : "forward"} "${pathToFileURL(one)}";`);
        return new URL([...globs.set(`glob:${globs.size}`, rules.join("\n")).keys()].at(-1) ?? "");
      }
      const found = resolver.sheet(written, from, (path) => spellingsOf(path, fromImport));
      missing = written;
      return found ? pathToFileURL(found) : null;
    },
    load: (url) => ({
      contents: globs.get(url.href) ?? read(fileURLToPath(url)),
      syntax: syntaxOf(url.pathname),
      sourceMapUrl: url,
    }),
  };
  if (running?.process.exitCode !== null || running.process.signalCode)
    running = (await sass().initAsyncCompiler()) as Running;
  onProcess(running.process.pid ?? 0);
  try {
    const { css, sourceMap } = await running.compileStringAsync(read(file), {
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
      map: {
        version: 3,
        sources: sources.map((url) => (globs.has(url) ? file : fileURLToPath(url))),
        sourcesContent,
        names: [],
        mappings,
      },
    };
  } catch (error) {
    const { span, sassMessage, message } = error as Partial<Exception>;
    const place = span?.url?.protocol === "file:" && {
      file: fileURLToPath(span.url),
      line: span.start.line + 1,
      text: span.context?.split("\n")[0],
    };
    const cause = /find stylesheet/.test(`${sassMessage}`)
      ? `"${missing}" is in no folder where imports are looked for`
      : sassMessage;
    return { error: { cause: cause ?? String(message), place: place || { file } } };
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
