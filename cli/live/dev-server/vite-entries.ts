// Which of the checkout's files may be the entry that a deployed file was built from. Vite has no list of them.
import { dirname, join, parse, relative } from "node:path";
import { toSlashes, tryRead } from "../../../common/node/paths.ts";
import { listFiles } from "../../../common/node/walk.ts";
import { type AssetKind, decodePath } from "../../../common/urls.ts";
import { isForBrowser } from "../access.ts";
import { plainName } from "../build/chunks.ts";
import type { Deployed } from "../build/deployed.ts";
import { hasIn, shareOf, termsOf, wordsOf } from "../build/likeness.ts";
import { namesIn } from "../build/references.ts";

const ENDINGS: Record<AssetKind, RegExp> = { js: /\.m?[jt]sx?$/, css: /\.(p?css|s[ac]ss|less|styl)$/ };
/** An entry has few terms, so one edit weighs much. */
const LIKE = 0.4;
const MOST_CANDIDATES = 8;
/** How long a list of the checkout's files is used, in milliseconds. */
const FRESH = 5000;

let listed = { files: [] as string[], time: Number.NEGATIVE_INFINITY };

function checkoutFiles(): string[] {
  if (performance.now() - listed.time < FRESH) return listed.files;
  const enter = (folder: string): boolean =>
    folder === process.cwd() || !/[/\\](node_modules|vendor|venv|tmp)$/.test(folder);
  const files = listFiles(process.cwd(), { enter, onError: () => {} }).map((path) => join(process.cwd(), path));
  listed = { files, time: performance.now() };
  return files;
}

const read = (file: string): string => String(tryRead(file) ?? "");

/** The files that Vite's configuration names, and those with the deployed file's name, as Vite names its output. */
export function namedEntries(deployed: Deployed): string[] {
  const files = checkoutFiles();
  const configs = files.filter((file) => /^vite\.config\b/.test(parse(file).base));
  const configured = configs.flatMap((config) => namesIn(read(config)).map((name) => join(dirname(config), name)));
  const stem = parse(plainName(decodePath(deployed.url))).name;
  const namesakes = files.filter((file) => parse(file).name === stem);
  const declared = configured.filter((file) => files.includes(file));
  return likely([...declared.filter((file) => namesakes.includes(file)), ...namesakes, ...declared], deployed);
}

/** The sources of the deployed file that none of the others imports. */
export async function sourceEntries(deployed: Deployed): Promise<string[]> {
  const sources = await deployed.sources();
  const imported = sources.flatMap((file) =>
    [...read(file).matchAll(/\b(?:from|import)\s*["'][^"']*\/([^"'/]+)["']/g)].map(([, name = ""]) => parse(name).name),
  );
  return likely(
    sources.filter((file) => !imported.includes(parse(file).name)),
    deployed,
  );
}

/** Judged on disk: asking Vite for a server's code would have it bundle that code's packages, and show errors. */
function likely(files: string[], { kind, texts }: Deployed): string[] {
  const candidates = [...new Set(files)].filter((file) => ENDINGS[kind].test(file));
  const has = hasIn(kind === "js" && candidates.length > 0 ? texts.map(wordsOf) : []);
  const isLikely = (file: string): boolean =>
    isForBrowser(pathsOf(file)[0] ?? "", read(file), true) && shareOf(termsOf(read(file), "js"), has) >= LIKE;
  return candidates.filter((file) => kind === "css" || isLikely(file)).slice(0, MOST_CANDIDATES);
}

/** Where Vite may have a file, from its base: its root is the checkout, or a folder on the way to the file. */
export function pathsOf(file: string): string[] {
  const names = toSlashes(relative(process.cwd(), file)).split("/");
  const inside = names.map((_, index) => names.slice(index).join("/")).filter((path) => !path.startsWith("../"));
  return [...inside, `@fs/${toSlashes(file).replace(/^\//, "")}`].map(encodeURI);
}
