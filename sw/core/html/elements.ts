// What the HTML standard's tree construction says of each element, as far as finding live tags needs it.

export const VOID = 1 << 0;
/** The element's content is text, up to its own end tag. */
export const RAW_TEXT = 1 << 1;
/** An end tag of an ordinary element does not reach past this element. */
export const SPECIAL = 1 << 2;
/** No end tag reaches past this element, but for a table's or a template's. */
export const SCOPE = 1 << 3;
export const CLOSES_P = 1 << 4;
export const FORMATTING = 1 << 5;
/** The element's start tag ends SVG and MathML. */
export const BREAKS_OUT = 1 << 6;
export const TABLE_PART = 1 << 7;
export const HEADING = 1 << 8;
export const IN_HEAD = 1 << 9;
/** The scanner reports the element's start tag. */
export const REPORTED = 1 << 10;
/** The element's start tag has a rule of its own in the parser. */
export const IRREGULAR = 1 << 11;
export const MATH_TEXT = 1 << 12;
export const HOLDS_HTML = 1 << 13;

const HEADINGS = "h1 h2 h3 h4 h5 h6";
const BLOCKS = `address article aside blockquote center details dir div dl fieldset figcaption figure footer header
  hgroup main menu nav ol p section summary ul pre listing form li dd dt table ${HEADINGS}`;
const TABLE_PARTS = "caption col colgroup tbody td tfoot th thead tr";
const SCOPES = "applet caption marquee object table td template th";

const GROUPS: [number, string][] = [
  [VOID, "area base basefont bgsound br col embed hr image img input keygen link meta param source track wbr"],
  [RAW_TEXT, "iframe noembed noframes noscript plaintext script style textarea title xmp"],
  [SPECIAL, `${BLOCKS} ${TABLE_PARTS} ${SCOPES} button select`],
  [SCOPE, SCOPES],
  [CLOSES_P, `${BLOCKS} dialog search hr xmp`],
  [FORMATTING, "a b big code em font i nobr s small strike strong tt u"],
  [
    BREAKS_OUT,
    `b big blockquote body br center code dd div dl dt em embed head hr i img li listing menu meta nobr ol p pre ruby s
    small span strong strike sub sup table tt u ul var ${HEADINGS}`,
  ],
  [TABLE_PART, TABLE_PARTS],
  [HEADING, HEADINGS],
  [IN_HEAD, "base basefont bgsound head html link meta noframes noscript script style template title"],
  [REPORTED, "base link meta script"],
  [
    IRREGULAR,
    `a body button dd dt form frame frameset head html input keygen li math nobr optgroup option select svg table textarea
    ${TABLE_PARTS} ${HEADINGS}`,
  ],
  [MATH_TEXT, "mi mn mo ms mtext"],
  [HOLDS_HTML, "desc foreignobject title"],
  [0, "annotation-xml malignmark mglyph"],
];

export const MAX_IDS = 512;

/**
 * A trie over the names above: `NAME_TRIE[id * 128 + char]` is the id of the name one character longer,
 * or 0. It lets the scanner identify a name without making a string, even across chunks.
 */
export const NAME_TRIE = new Uint16Array(MAX_IDS * 128);
export const TRIE_ROOT = 1;
const FLAGS = new Uint16Array(MAX_IDS);
const NAMES: string[] = ["", ""];

export function idOf(name: string): number {
  let id = TRIE_ROOT;
  for (let index = 0; index < name.length; index++) {
    const slot = id * 128 + name.charCodeAt(index);
    if (!NAME_TRIE[slot]) NAME_TRIE[slot] = NAMES.push(name.slice(0, index + 1)) - 1;
    id = NAME_TRIE[slot] as number;
  }
  return id;
}

for (const [flag, names] of GROUPS) {
  for (const name of names.split(/\s+/)) FLAGS[idOf(name)] = flagsOf(idOf(name)) | flag;
}

/** Names outside the trie have negative ids, made from a hash. */
export function flagsOf(id: number): number {
  return id > 0 ? (FLAGS[id] as number) : 0;
}

export function nameOf(id: number): string {
  return id > 0 ? (NAMES[id] as string) : "";
}
