import { basename, dirname, join, relative, resolve } from "node:path";
import { count } from "../../common/count.ts";
import { toSlashes, tryStat } from "../../common/node/paths.ts";
import { describeError, displayPath, inputError, printable, RejuiceError } from "../../common/node/problems.ts";
import { listFiles } from "../../common/node/walk.ts";
import { loadComposition } from "../../manifest-builder/composition.ts";
import { exists, requireFolder, tryRead, writeAll } from "../files.ts";
import { type Draft, fitsInIni, fitsInValue, iniText } from "../init/ini-text.ts";
import { findPairs, type Pair } from "../init/pairs.ts";
import { print, report, shellWord } from "../terminal.ts";

export function run({ dir, urlPrefix: prefix, output }: { dir: string; urlPrefix: string; output: string }): void {
  const folder = resolve(dir);
  const ini = resolve(output);
  requireFolder(folder, "the folder that holds the site's scripts and stylesheets");
  if (exists(ini)) throw inputError(`${displayPath(ini)} exists already.`, "Move it, or pass -o FILE.");
  const filepath = toSlashes(relative(dirname(ini), folder)) || ".";
  if (!fitsInValue(filepath))
    throw inputError(`An ini file cannot hold the path "${filepath}".`, "Write the ini inside that folder, with -o.");

  const files = listFiles(folder, {
    enter: (path) => path === folder || basename(path) !== "node_modules",
    onError: (path, error) =>
      report([
        {
          severity: "warning",
          cause: `Cannot list ${displayPath(path)}: ${describeError(error)}.`,
          fix: "It is left out.",
        },
      ]),
  });
  const draft: Draft = { prefix, filepath, ...findPairs({ folder, prefix, files: new Set(files) }) };
  draft.pairs = draft.pairs.filter((pair) => {
    const why = whyUnusable(pair, draft, ini, folder);
    if (why) draft.unpaired.push({ bundle: pair.bundle, why });
    return !why;
  });
  const text = iniText(draft);
  loadComposition({ ini, text });
  writeAll([{ file: ini, content: Buffer.from(text) }]);

  print(`Wrote ${displayPath(ini)} with ${count(draft.pairs.length, "bundle")}.`);
  if (draft.unpaired.length > 0) print(`\nCould not pair ${count(draft.unpaired.length, "file")}:`);
  for (const { bundle, why } of draft.unpaired) print(printable(`  ${bundle}: ${why}`));
  if (draft.pairs.length === 0) print('\nDeclare a bundle in it, as in "app.min.js = app.js".');
  print(`\n${nextStep(ini, folder, prefix)}`);
}

function whyUnusable(pair: Pair, draft: Draft, ini: string, folder: string): string | undefined {
  if (!fitsInIni(pair)) return "an ini file cannot hold its name, or a source's";
  // Only its @depends lines can make a readable source fail.
  if (pair.sources.every((source) => tryRead(join(folder, source))?.includes("@depend") === false)) return undefined;
  try {
    loadComposition({ ini, text: iniText({ ...draft, pairs: [pair], unpaired: [] }) });
    return undefined;
  } catch (error) {
    if (!(error instanceof RejuiceError)) throw error;
    return error.problems.find(({ severity }) => severity === "error")?.cause;
  }
}

function nextStep(ini: string, folder: string, prefix: string): string {
  const word = (path: string): string => shellWord(displayPath(path).replace(/^-/, "./-"));
  const command = ini === resolve("rejuice.ini") ? "rejuice dev" : `rejuice dev ${word(ini)}`;
  // Pages beside the tree make a static site, which needs no other server.
  const root = toSlashes(folder).endsWith(prefix) ? folder.slice(0, folder.length - prefix.length) : undefined;
  return root && tryStat(join(root, "index.html"))
    ? `Next, run:\n  ${command} --root ${word(root)}`
    : `Next, with the address of your running site, run:\n  ${command} --proxy http://localhost:8000`;
}
