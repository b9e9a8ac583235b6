/** The engine's messages that quote code, in which a minifier renames variables and rewrites expressions. */
const QUOTED_CODE: [pattern: RegExp, kept: string][] = [
  // A method's name survives minifying, and what it is called on does not.
  [/^\S.*?(\.[\w$]+)? is not (a function|a constructor|(?:async )?iterable).*/s, "…$1 is not $2"],
  [/^(Cannot destructure (?:property '[^']*' of )?)'.*' as it is/s, "$1… as it is"],
  [/^Cannot access '[^']*' before/, "Cannot access … before"],
  [/^(Class|Super) constructor .*? (cannot|is not)/s, "$1 constructor … $2"],
  [/(private (?:member|method|field) '?#)[\w$]+/i, "$1…"],
  [/#<[\w$]+>/g, "#<…>"],
  [/(object with constructor ')[\w$]+/g, "$1…"],
  // A function's text, a stack, and a place in a file.
  [/(function\b[^(]*\(|\bclass\b[^{]*\{).*\}/s, "…"],
  [/\n\s+at .*/g, ""],
  [/https?:\/\/\S+?:\d+:\d+/g, "…"],
];

/** What is the same in one fault's message, whether or not the code is minified. */
export function errorIdentity({ name, message }: Pick<Error, "name" | "message">): string {
  const text = QUOTED_CODE.reduce((rest, [pattern, kept]) => rest.replace(pattern, kept), message);
  // An error class of the page's own may be renamed too.
  return `${/^(Type|Range|Reference|Syntax|URI)Error$/.test(name) ? name : "Error"}: ${text}`;
}
