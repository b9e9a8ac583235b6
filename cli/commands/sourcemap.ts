import { dirname, resolve } from "node:path";
import { count } from "../../common/count.ts";
import { tryRead, tryStat } from "../../common/node/paths.ts";
import { displayPath, inputError, printable } from "../../common/node/problems.ts";
import { offerOfExact } from "../exact/offer.ts";
import { createSourceMap, type SourceMapOptions } from "../maps/source-map.ts";
import { withBuildShown } from "../maps/terminal-build.ts";
import { writeAll } from "../support/files.ts";
import { commitLine, exactness } from "../support/reasons.ts";
import { note, report } from "../support/terminal.ts";

export async function run(bundle: string, options: SourceMapOptions & { output?: string }): Promise<void> {
  const { output = "-" } = options;
  const file = output === "-" || output === "/dev/stdout" ? undefined : resolve(output);
  if (file && !mayReplace(file))
    throw inputError(`${output} exists, and is not a source map.`, "Give -o another name.");
  const mapped = await withBuildShown(options, (shown) =>
    createSourceMap(bundle, { ...shown, relativeTo: file && dirname(file) }),
  );
  const { map, placed, mapFile, exact, commit, warnings } = mapped;
  if (commit) note(printable(commitLine(commit)));
  report(warnings);
  const json = `${JSON.stringify(map)}\n`;
  if (file) writeAll([{ file, content: Buffer.from(json) }]);
  else process.stdout.write(json);
  const origins = {
    site: "its own map",
    file: `the map ${printable(displayPath(mapFile ?? ""))}`,
    build: "the project's build",
  };
  const how = exact ? `, by ${origins[exact.origin]}` : "";
  const share = Math.max(1, Math.floor(placed * 100));
  note(
    `Placed ${share}% of the bundle in ${count(map.sources.length, "file")}${how}. The map is ${exactness(mapped)}.`,
  );
  const offer = options.exact ? undefined : offerOfExact([{ status: "mapped", segments: [], mapping: mapped }]);
  if (offer) note(offer);
}

/** An earlier run may have been cut short, so a map need not be whole. */
function mayReplace(file: string): boolean {
  const text = tryStat(file)?.isFile() ? String(tryRead(file)) : "";
  return (
    text === "" ||
    (/^(\)\]\}'.*)?\s*\{/.test(text) &&
      /"version"\s*:\s*3\b/.test(text) &&
      /"(sources|sections|mappings)"\s*:/.test(text))
  );
}
