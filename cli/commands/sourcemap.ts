import { dirname, resolve } from "node:path";
import { count } from "../../common/count.ts";
import { realPath } from "../../common/node/paths.ts";
import { displayPath, inputError, printable } from "../../common/node/problems.ts";
import { createSourceMap } from "../maps/source-map.ts";
import type { DownloadOptions } from "../pages/downloader.ts";
import { writeAll } from "../support/files.ts";
import { commitLine } from "../support/reasons.ts";
import { note, report } from "../support/terminal.ts";

export async function run(bundle: string, options: DownloadOptions & { output?: string; rev?: string }): Promise<void> {
  const { output = "-" } = options;
  const file = output === "-" || output === "/dev/stdout" ? undefined : resolve(output);
  const { map, files, placed, mapFile, commit, warnings } = await createSourceMap(bundle, {
    ...options,
    relativeTo: file && dirname(file),
  });
  if (file && [resolve(bundle), ...files].map(realPath).includes(realPath(file))) {
    throw inputError(`${output} is one of the files that the map is made from.`, "Give -o another name.");
  }
  if (commit) note(printable(commitLine(commit)));
  report(warnings);
  const json = `${JSON.stringify(map)}\n`;
  if (file) writeAll([{ file, content: Buffer.from(json) }]);
  else process.stdout.write(json);
  const how = mapFile ? `, by the map ${printable(displayPath(mapFile))}` : "";
  note(`Placed ${Math.max(1, Math.floor(placed * 100))}% of the bundle in ${count(map.sources.length, "file")}${how}.`);
}
