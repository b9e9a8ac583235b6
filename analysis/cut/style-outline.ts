import { GROUPING, type Rule, readSheet } from "../syntax/rules.ts";
import type { Block, Outline } from "./outline.ts";

export function outlineStyle(css: string): Outline {
  const { rules, comments } = readSheet(css);
  const blocks = new Map<Rule | undefined, Block>([[undefined, { start: -1, end: css.length, depth: 0, units: [] }]]);
  for (const rule of rules) {
    const { start, end, brace, prelude, outer } = rule;
    blocks.get(outer)?.units.push({ start, end, isFixed: /^@(import|charset|namespace)\b/i.test(prelude) });
    if (brace !== undefined && blocks.has(outer) && GROUPING.test(prelude))
      blocks.set(rule, { start: brace, end, depth: 0, units: [] });
  }
  const data = [...comments, ...rules.flatMap(({ declarations }) => declarations.map(({ valueRange }) => valueRange))];
  return {
    blocks: [...blocks.values()] as Outline["blocks"],
    data,
    unitOffsetOf: (offset) => offset,
    returns: () => false,
  };
}

/** The first value that is no CSS, but a template's or a preprocessor's: `@ink`, `$ink`, `__ink__`, `<%`, `{{`. */
export function uncompiledValueIn(css: string): string | undefined {
  const code = css.replace(/\/\*[\s\S]*?\*\/|"[^"\n]*"|'[^'\n]*'|url\([^)]*\)/g, " ");
  return /:(?:[^;{}]*?[\s(,])?([@$][a-z][\w-]*|__\w+__|<[%?]|\{[{%])/i.exec(code)?.[1];
}
