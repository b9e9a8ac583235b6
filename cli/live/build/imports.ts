import { type Import, init, parse } from "es-module-lexer";

await init();

/** The specifiers of a module's imports. A text that does not parse has none. */
export function importsIn(text: string): { eager: string[]; lazy: string[] } {
  const specifiers = (some: Import[]): string[] => some.flatMap(({ specifier }) => specifier ?? []);
  try {
    const [imports] = parse(text);
    return {
      eager: specifiers(imports.filter(({ type }) => type !== "dynamic")),
      lazy: specifiers(imports.filter((one) => one.type === "dynamic" && !one.glob)),
    };
  } catch {
    return { eager: [], lazy: [] };
  }
}
