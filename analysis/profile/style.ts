import { type CSSToken, TokenType, tokenizer } from "@csstools/css-tokenizer";
import { findCssReferences } from "../../common/css-references.ts";
import { combine, hashOf } from "../syntax/hashes.ts";
import { MAY_COME, MAY_GO, type Profile } from "./profile.ts";
import { atomsOf } from "./style-values.ts";
import { WordList } from "./word-list.ts";

const LOOSE = MAY_GO | MAY_COME;
// Builds add and remove vendor prefixes and Internet Explorer's hacks.
const PREFIXED = /(?:^|[:@])-[a-z]+-/;
// Longhands that minifiers merge into a shorthand of another name.
const FAMILIES: Record<string, string> = { top: "inset", right: "inset", bottom: "inset", left: "inset", line: "font" };

interface Block {
  /** What its declarations apply to. */
  selectors: { word: number; flags: number; offset: number }[];
  /** By word, so that a repeated declaration counts once. */
  declarations: Map<number, number>;
  /** For the rules inside it: the `@keyframes` or the rule that they belong to. */
  context: number;
  flags: number;
}

/**
 * A stylesheet's words pair each selector with each property and value in its rule, in sorted order.
 * So they stay the same when a minifier merges rules, or sorts selectors and declarations.
 */
export function profileStyle(css: string): Profile {
  const words = new WordList();
  const open: Block[] = [];
  let pending: CSSToken[] = [];

  function endStatement(): void {
    const block = open.at(-1);
    const colon = pending.findIndex(([type]) => type === TokenType.Colon);
    if (pending[0]?.[0] === TokenType.AtKeyword) addAtRule(pending, words, 0);
    else if (block && colon > 0) addDeclaration(pending.slice(0, colon), pending.slice(colon + 1), block);
    pending = [];
  }

  function endBlock(): void {
    endStatement();
    const block = open.pop();
    const declarations = [...(block?.declarations ?? [])].sort(([a], [b]) => a - b);
    for (const { word, flags, offset } of block?.selectors ?? []) {
      words.addBreak();
      for (const [declaration, own] of declarations) words.add(combine(word, declaration), flags | own, offset);
    }
  }

  const stream = tokenizer({ css });
  for (let token = stream.nextToken(); token[0] !== TokenType.EOF; token = stream.nextToken()) {
    const [type] = token;
    if (type === TokenType.OpenCurly) {
      open.push(openBlock(pending, open.at(-1), words));
      pending = [];
    } else if (type === TokenType.CloseCurly) endBlock();
    else if (type === TokenType.Semicolon) endStatement();
    else if (type !== TokenType.Whitespace && type !== TokenType.Comment) pending.push(token);
  }
  do endBlock();
  while (open.length > 0);

  const rules = /@import/i.test(css) ? findCssReferences(css).imports : [];
  return { ...words.finish("css"), imports: rules.map(({ url }) => url) };
}

function openBlock(prelude: CSSToken[], outer: Block | undefined, words: WordList): Block {
  const [first] = prelude;
  const [context, outerFlags] = [outer?.context ?? 0, outer?.flags ?? 0];
  if (first?.[0] !== TokenType.AtKeyword) {
    const selectors = splitSelectors(prelude).map((tokens) => {
      const text = spelling(tokens);
      const flags = outerFlags | (PREFIXED.test(text) ? LOOSE : 0);
      return { word: combine(context, hashOf(text)), flags, offset: first?.[2] ?? 0 };
    });
    return {
      selectors: selectors.sort((a, b) => a.word - b.word),
      declarations: new Map(),
      context,
      flags: outerFlags,
    };
  }
  const flags = outerFlags | (PREFIXED.test(first[1]) ? LOOSE : 0);
  if (/^@(media|supports|container|layer)$/i.test(first[1])) addAtRule(prelude, words, flags);
  const word = hashOf(spelling(prelude));
  const selectors = [{ word, flags, offset: first[2] }];
  return { selectors, declarations: new Map(), context: /keyframes$/i.test(first[1]) ? word : context, flags };
}

/** A rule with no declarations of its own: a condition, or a statement such as `@import`. */
function addAtRule([keyword, ...rest]: CSSToken[], words: WordList, flags: number): void {
  const name = keyword?.[1].toLowerCase() ?? "";
  if (name === "@charset") return;
  words.addBreak();
  // An import may be inlined, or moved to the bundle's start. Rules with one condition may be gathered.
  const isLoose = name === "@import" || rest.some(([, raw]) => PREFIXED.test(raw));
  for (const { text } of atomsOf(rest)) {
    if (/^(and|only|all)$|-/.test(text)) continue;
    // Inlined, an import leaves its conditions as a rule of their own.
    words.add(
      hashOf((name === "@import" ? "@media" : name) + text),
      flags | (isLoose ? LOOSE : MAY_GO),
      keyword?.[2] ?? 0,
    );
  }
}

function addDeclaration(name: CSSToken[], value: CSSToken[], { declarations }: Block): void {
  const property = name.map(([, raw]) => raw.toLowerCase()).join("");
  const isCustom = property.startsWith("--");
  const isHack = !isCustom && (/^[-*_]|^(filter|zoom)$/.test(property) || value.some(([, raw]) => raw.includes("\\9")));
  const [stem = ""] = property.split("-");
  const family = hashOf(isCustom || isHack ? property : Object.hasOwn(FAMILIES, stem) ? (FAMILIES[stem] ?? "") : stem);
  const add = (word: number, flags: number): void => {
    declarations.set(word, (declarations.get(word) ?? LOOSE) & (isHack ? LOOSE : flags));
  };
  add(family, 0);
  // A value may be overridden, and dropped for that.
  for (const { text, isLoose } of atomsOf(value)) add(combine(family, hashOf(text)), isLoose ? LOOSE : MAY_GO);
  // It may go into a shorthand, but no minifier turns one side into another, as a right-to-left sheet does.
  if (/\b(left|right)\b/.test(property) && !isCustom) add(hashOf(property), MAY_GO);
}

function splitSelectors(tokens: CSSToken[]): CSSToken[][] {
  const selectors: CSSToken[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    const [type] = token;
    if (type === TokenType.Function || type === TokenType.OpenParen) depth++;
    if (type === TokenType.CloseParen) depth--;
    if (type === TokenType.Comma && depth === 0) selectors.push([]);
    else selectors.at(-1)?.push(token);
  }
  return selectors;
}

const SHORTER: [RegExp, string][] = [
  [/::/g, ":"],
  [/\*(?=[.#:[])/g, ""],
  [/^from$/, "0%"],
  [/^to$/, "100%"],
  [/\(even\)/g, "(2n)"],
  [/\(2n\+1\)/g, "(odd)"],
  [/:nth-(last-)?(child|of-type)\(1\)|:(first|last)-(child|of-type)/g, ":$2$4"],
];

/** One spelling for a selector, whatever its quotes, escapes, case and white space. */
function spelling(tokens: CSSToken[]): string {
  let text = "";
  for (const [type, raw, , , data] of tokens) {
    if (type === TokenType.String || type === TokenType.Ident) text += data.value;
    else text += type === TokenType.Percentage ? `${data.value}%` : raw;
  }
  return SHORTER.reduce((result, [long, short]) => result.replace(long, short), text.toLowerCase());
}
