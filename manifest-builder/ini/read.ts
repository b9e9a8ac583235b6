import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { tryStat } from "../../common/node/paths.ts";
import { describeError, displayPath, type Place, type Problems } from "../../common/node/problems.ts";
import { didYouMeanPath } from "../../common/node/suggest.ts";
import { decode } from "../../common/text.ts";

const MAX_BYTES = 10_000_000;

/** An ini file's text. `namedAt` is the line that refers to the file, if any. */
export function readIniText(file: string, problems: Problems, namedAt?: Place): string | undefined {
  const name = displayPath(file);
  const place = namedAt ?? { file };
  const stats = tryStat(file);
  if (!stats) {
    const fix =
      didYouMeanPath(file, namedAt ? dirname(namedAt.file) : process.cwd()) ??
      (namedAt ? "Correct the path." : 'Name your ini file, or write one with "rejuice init --url URL".');
    return problems.error(`The ini file ${name} does not exist.`, fix, namedAt);
  }
  if (!stats.isFile()) return problems.error(`${name} is not a file.`, "Name the ini file itself.", place);
  if (stats.size >= MAX_BYTES) {
    return problems.error(`${name} has reached the limit of 10 MB.`, "Split it with extend_resources.", place);
  }
  let text: string;
  try {
    text = decode(readFileSync(file)).text;
  } catch (error) {
    return problems.error(`Cannot read ${name}: ${describeError(error)}.`, "Make it readable.", place);
  }
  if (text.includes("\0")) {
    const cause = `${name} holds NUL bytes: it is binary, UTF-32, or UTF-16 without a byte-order mark.`;
    return problems.error(cause, "Save it as UTF-8.", place);
  }
  return text;
}

/** Editors and pasted web text leave these behind unseen: zero-width spaces, a second BOM, DOS's end-of-file mark. */
export function withoutInvisibles(text: string): string {
  return text.replace(/[\u200b\ufeff]/g, "").replaceAll("\x1a", "");
}
