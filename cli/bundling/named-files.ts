import { tryRead } from "../../common/node/paths.ts";
import { decode } from "../../common/text.ts";
import type { BuildContext } from "./context.ts";

const scriptTexts = new WeakMap<BuildContext, string[]>();

/** The texts of the composition's scripts that name a file, and so may read the file's URL from a computed style. */
export function scriptsNaming(name: string, context: BuildContext): string[] {
  return readScripts(context).filter((text) => names(text, name));
}

export function names(text: string, name: string): boolean {
  // In a regular expression the name's dot has a backslash.
  return [name, name.replaceAll(".", "\\.")].some((spelling) => {
    for (let at = text.indexOf(spelling); at >= 0; at = text.indexOf(spelling, at + 1)) {
      if (!/[\w-]/.test(text.charAt(at - 1) + text.charAt(at + spelling.length))) return true;
    }
    return false;
  });
}

function readScripts(context: BuildContext): string[] {
  let texts = scriptTexts.get(context);
  if (!texts) {
    const sources = context.composition.bundles.flatMap(({ kind, sources }) => (kind === "js" ? sources : []));
    texts = [...new Set(sources.map(({ file }) => file))].map((file) => {
      context.onInput(file);
      return decode(tryRead(file) ?? Buffer.alloc(0)).text;
    });
    scriptTexts.set(context, texts);
  }
  return texts;
}
