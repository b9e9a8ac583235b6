import type { DevIncludes } from "../common/manifest-format.ts";
import { tryStat } from "../common/node/paths.ts";
import { displayPath, type Problems } from "../common/node/problems.ts";
import { didYouMean } from "../common/node/suggest.ts";
import { knownEncoding } from "../common/text.ts";
import { assetKind, withoutQuery } from "../common/urls.ts";
import { type Line, unquote } from "./ini/parse.ts";
import { splitWords } from "./ini/words.ts";
import { type BuildSettings, CACHE_BUSTERS, LESS_MATH, type Tree } from "./model.ts";
import type { Packages } from "./packages.ts";
import type { Section, Setting } from "./section.ts";

interface SiteSettings {
  baseUrls: string[];
  allowRequestUrl: boolean;
  devIncludes: DevIncludes;
}

const TRUE = ["true", "yes", "on", "1"];
const FALSE = ["false", "no", "off", "0"];

/** Lists add up over all sections. For a single value the first section to set it wins, and the entry is first. */
export function readSiteSettings(sections: Section[], trees: Tree[], problems: Problems): SiteSettings {
  const first = (...keys: Setting[]): Line | undefined =>
    sections.map((section) => section.single(...keys)).find(Boolean);
  const all = (key: Setting, read: (word: Line) => string | undefined): string[] => {
    const lines = sections.flatMap((section) => section.list(key)?.lines ?? []);
    return [
      ...new Set(lines.flatMap(({ text, place }) => splitWords(text).flatMap((text) => read({ text, place }) ?? []))),
    ];
  };

  const listed = all("base_urls", (word) => readBaseUrl(word, problems));
  const baseUrls = [...new Set([...listed, ...trees.flatMap(({ origin }) => origin ?? [])])];
  const allow = first("allow_request_url", "use_request_url");
  const allowRequestUrl = readBoolean(allow, problems) ?? true;
  if (!allowRequestUrl && baseUrls.length === 0) {
    problems.warn("No URL counts as local, so no tag will be switched.", "List your site in base_urls.", allow?.place);
  }
  const urls = all("dev_includes", ({ text, place }) =>
    assetKind(withoutQuery(text))
      ? text
      : problems.error(`"${text}" is neither a script nor a stylesheet.`, "List URLs of .js and .css files.", place),
  );
  const location = readChoice(first("dev_includes_location"), ["top", "bottom"] as const, problems) ?? "top";
  return { baseUrls, allowRequestUrl, devIncludes: { urls, location } };
}

/** What `section` does not set, it takes from the entry section. */
export function readBuildSettings(
  section: Section,
  entry: Section,
  packages: Packages,
  problems: Problems,
): BuildSettings {
  const read = (key: Setting): Line | undefined => {
    const line = (section.has(key) ? section : entry).single(key);
    return line?.text ? line : undefined;
  };
  const target = read("target");
  const label = read("source_encoding");
  const sourceEncoding = knownEncoding(label && unquote(label.text));
  if (label && !sourceEncoding) {
    problems.error(`"${label.text}" is not an encoding.`, "Use a name such as windows-1251 or shift_jis.", label.place);
  }
  const loadPaths = (section.has("load_paths") ? section : entry).list("load_paths");
  const cacheBuster = readChoice(read("cache_buster"), CACHE_BUSTERS, problems);
  return {
    cacheBuster: cacheBuster ?? "hash",
    isCacheBusterSet: cacheBuster !== undefined,
    mangle: readBoolean(read("mangle"), problems) ?? true,
    embedImages: readBoolean(read("embed_images"), problems) ?? false,
    target: target && { names: unquote(target.text).split(/[\s,]+/), place: target.place },
    sourceEncoding,
    lessMath: readChoice(read("less_math"), LESS_MATH, problems),
    ...(loadPaths && { loadPaths: loadPaths.lines.flatMap((line) => readFolder(line, packages, problems) ?? []) }),
  };
}

function readFolder({ text, place }: Line, packages: Packages, problems: Problems): string | undefined {
  const folder = packages.resolve(unquote(text), place);
  if (folder === undefined || tryStat(folder)?.isDirectory()) return folder;
  return problems.error(
    `There is no folder ${displayPath(folder)}.`,
    "List folders one a line. A relative path starts at this ini file.",
    place,
  );
}

function readBaseUrl({ text, place }: Line, problems: Problems): string | undefined {
  const url = /^https?:\/\/[^\s,?#]+$/i.test(text) ? URL.parse(text) : null;
  if (url) return url.origin + url.pathname.replace(/\/+$/, "");
  const fix = "Write an origin and perhaps a path, one a line, such as http://localhost:6543/portal.";
  return problems.error(`"${text}" is not a base URL.`, fix, place);
}

function readBoolean(line: Line | undefined, problems: Problems): boolean | undefined {
  const word = readChoice(line, [...TRUE, ...FALSE], problems);
  return word === undefined ? undefined : TRUE.includes(word);
}

function readChoice<T extends string>(
  line: Line | undefined,
  choices: readonly T[],
  problems: Problems,
): T | undefined {
  if (!line) return undefined;
  const word = unquote(line.text).toLowerCase();
  const choice = choices.find((candidate) => candidate === word);
  if (choice) return choice;
  const fix = `${(word && didYouMean(word, choices)) || ""} Use one of: ${choices.join(", ")}.`.trim();
  return problems.error(`"${line.text}" is not a value of this key.`, fix, line.place);
}
