import { codeTokens } from "./tokens.ts";

interface ModuleSyntax {
  isModule: boolean;
  hasDefaultExport: boolean;
  /** Where the path starts in each `import("./path")`. */
  relativeImports: number[];
}

export function readModuleSyntax(code: string): ModuleSyntax {
  const syntax: ModuleSyntax = { isModule: false, hasDefaultExport: false, relativeImports: [] };
  if (!/\b(im|ex)port\b/.test(code)) return syntax;
  let depth = 0;
  let [second, last] = ["", ""];
  for (const { type, value, start } of codeTokens(code)) {
    // Inside braces, `import` and `export` can be names of members.
    const isDeclaration = depth === 0 && (last === "export" || (last === "import" && value !== "("));
    if (isDeclaration || (second === "import" && last === "." && value === "meta")) syntax.isModule = true;
    if (exportsDefault(second, last, value)) syntax.hasDefaultExport = true;
    if (second === "import" && last === "(" && /^["'`]\.\.?\//.test(value)) syntax.relativeImports.push(start + 1);
    if (type === "symbol") depth += value === "{" ? 1 : value === "}" ? -1 : 0;
    // After a dot, a keyword is a property's name.
    [second, last] = [last, last === "." ? "" : value];
  }
  return syntax;
}

function exportsDefault(second: string, last: string, token: string): boolean {
  if (token === "default") return last === "export" || last === "as";
  return last === "default" && (second === "{" || second === ",") && (token === "," || token === "}");
}

const FACADE_COMMENT = "// rejuice: this bundle's sources are modules, and load from their own URLs.\n";

/**
 * A module that re-exports `modules`. Modules cannot be joined as text, and a module runs once for each URL, so
 * this way each runs once, whatever else imports it, and its own imports resolve beside it.
 */
export function facade(modules: { url: string; hasDefaultExport?: boolean }[]): string {
  const main = modules.findLast(({ hasDefaultExport }) => hasDefaultExport);
  const lines = modules.map(({ url }) => `export * from ${JSON.stringify(url)};\n`);
  return FACADE_COMMENT + lines.join("") + (main ? `export { default } from ${JSON.stringify(main.url)};\n` : "");
}

export function isFacade(text: string): boolean {
  return text.startsWith(FACADE_COMMENT);
}
