import { lazy } from "../common/node/lazy.ts";

const acorn = lazy<typeof import("acorn")>("acorn");

interface Directive {
  path: string;
  offset: number;
}

const DIRECTIVE = /(?<![\w@])@depends?[ \t]+(?:"([^"\r\n]+)"|'([^'\r\n]+)'|["'`]?([^\s"'`;]+))/g;

/** The `@depends` and `@depend` directives in a script's comments. */
export function findDirectives(code: string): Directive[] {
  const last = code.lastIndexOf("@depend");
  const found: Directive[] = [];
  for (let from = 0; from <= last; ) {
    const onComment = (_block: boolean, text: string, start: number): void => {
      for (const match of text.matchAll(DIRECTIVE)) {
        const path = (match[1] ?? match[2] ?? match[3] ?? "").replace(/\*+$/, "");
        if (path) found.push({ path, offset: from + start + 2 + match.index });
      }
    };
    try {
      const tokens = acorn().tokenizer(code.slice(from), { ecmaVersion: "latest", onComment });
      while (from + tokens.getToken().end <= last);
      break;
    } catch (error) {
      // A half-typed line must not hide the directives after it. `build` reports syntax errors.
      const lineEnd = /[\r\n]|$/g;
      lineEnd.lastIndex = from + ((error as { pos?: number }).pos ?? 0);
      from = (lineEnd.exec(code)?.index ?? code.length) + 1;
    }
  }
  return found;
}
