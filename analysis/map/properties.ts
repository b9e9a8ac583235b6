// Closure and some other minifiers rename properties too. In such a bundle they are aligned as variables are.
import { OUTER, type Tokens, WORD } from "../syntax/token-list.ts";

const SHORT = /^_*[\w$]{1,2}$/;

export function hasRenamedProperties(code: string): boolean {
  let [all, short] = [0, 0];
  for (const property = /\.[A-Za-z_$]_*[\w$]?([\w$])?/g; ; all++) {
    const match = property.exec(code);
    if (!match) return all > 100 && short > 0.35 * all;
    if (!match[1]) short++;
  }
}

export function withPropertiesAsVariables<Source extends { tokens: Tokens }>(
  bundle: Tokens,
  sources: Source[],
): [Tokens, Source[]] {
  const kept = new Set(bundle.keys);
  const convert = (tokens: Tokens): Tokens => {
    const { keys, kinds, bindings, names } = tokens;
    const isRenamed = (token: number): boolean => {
      const name = names[bindings[token] as number];
      return name !== undefined && (SHORT.test(name) || !kept.has(keys[token] as number));
    };
    return { ...tokens, kinds: kinds.map((kind, token) => (kind === WORD && isRenamed(token) ? OUTER : kind)) };
  };
  return [convert(bundle), sources.map((source) => ({ ...source, tokens: convert(source.tokens) }))];
}
