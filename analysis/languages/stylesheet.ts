// A stylesheet's rules as a map needs them, whatever its language, with their offsets in the file as it is written.
import { ANYTHING, CLOSERS, KEYFRAMES, MARKS, type Rule, readSheet } from "../syntax/rules.ts";

export const STYLE_FILE = /\.(p?css|s[ac]ss|less|vue|svelte)$/i;

// Vue and Svelte mark the rules of a component.
const SCOPING = /\[data-v-\w+\]|:where\(\.svelte-\w+\)|\.svelte-\w+|:(?:global|deep)\((.*)\)/g;

export function readRules(path: string, written: string): Rule[] {
  const blank = (text: string): string => text.replace(/./g, " ");
  let text = /\.(vue|svelte)$/i.test(path) ? written.replace(/(^|<\/style>).*?(<style\b[^>]*>|$)/gs, blank) : written;
  if (/\.sass$/i.test(path))
    text = withBraces(text.replace(MARKS, (mark) => (/^\/[/*]/.test(mark) ? blank(mark) : mark)));
  const { rules } = readSheet(text, /\.css$/i.test(path));
  return rules.flatMap((rule) => {
    // Every animation has a step `0%`, so its name is made part of the selector.
    const animation = rule.conditions.find((one) => KEYFRAMES.test(one.text))?.text.replace(/^@-\w+-(.*)/, "@$1");
    const selectors = rule.selectors.map(({ text, offset }) => {
      // A CSS module's classes get a prefix and a hash.
      const own = /\.module\.\w+$/.test(path) ? text.replace(/\.([\w-]+)/g, `.${ANYTHING}$1${ANYTHING}`) : text;
      return { offset, text: `${animation ?? ""} ${own.replace(SCOPING, "$1")}`.trim() };
    });
    return selectors.length > 0 && (rule.declarations.length > 0 || rule.includes) ? { ...rule, selectors } : [];
  });
}

/**
 * Writes a mark over each line end of indented Sass. One character must do, so a line that closes several blocks gets
 * `CLOSERS` plus their number.
 */
function withBraces(text: string): string {
  const depths = [0];
  return `${text}\n`.replace(/(?<=[^\s,])[ \t\r]*\n(?:\s*\n)?([ \t]*)/g, (space, indent: string) => {
    if (indent.length > (depths.at(-1) ?? 0)) {
      depths.push(indent.length);
      return "{".padEnd(space.length);
    }
    const closed = depths.splice(depths.findLastIndex((depth) => depth <= indent.length) + 1).length;
    return String.fromCharCode(CLOSERS + closed).padEnd(space.length);
  });
}
