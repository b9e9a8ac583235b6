import { printable } from "../../common/node/problems.ts";
import type { Pair, Unpaired } from "./pairs.ts";

export interface Draft {
  prefix: string;
  filepath: string;
  pairs: Pair[];
  unpaired: Unpaired[];
}

/** ConfigParser's syntax has no escape for these. */
export function fitsInValue(path: string): boolean {
  return !/\s[#;]|["“”\\\p{Cc}\u200b\ufeff]/u.test(path);
}

export function fitsInIni({ bundle, sources }: Pair): boolean {
  return !/[=:]/.test(bundle) && [bundle, ...sources].every(fitsInValue);
}

function quoted(path: string): string {
  return /^[\p{L}\p{N}_./%@+-]+$/u.test(path) ? path : `"${path}"`;
}

function value(path: string): string {
  return quoted(path).replaceAll("%", "%%");
}

export function iniText({ prefix, filepath, pairs, unpaired }: Draft): string {
  const bundles = pairs.map(({ bundle, sources, isFromMap }) =>
    isFromMap
      ? ["# From its source map.", `${quoted(bundle)} =`, ...sources.map((source) => `    ${value(source)}`)].join("\n")
      : `${quoted(bundle)} = ${sources.map(value).join(" ")}`,
  );
  const leftOver = unpaired.map(({ bundle, why }) => `#   ${printable(bundle)}: ${printable(why)}`);
  return [
    "[rejuice]",
    "# The URL path at which the site publishes this folder.",
    `url_prefix = ${value(prefix || "/")}`,
    "# The folder, from this file.",
    `filepath = ${value(filepath)}`,
    "",
    "# Each bundle, then its sources in load order. Put several on indented lines of their own.",
    '# "rejuice build" overwrites the files on the left.',
    ...bundles,
    ...(leftOver.length > 0 ? ["", "# Not paired. Declare each above once you know its sources.", ...leftOver] : []),
    "",
  ].join("\n");
}
