import { resolve } from "node:path";
import { realPath } from "../../common/node/paths.ts";
import { inputError } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { createManifest, formatManifest, leftOutOfManifest } from "../../manifest-builder/manifest.ts";
import { writeAll } from "../support/files.ts";
import { report } from "../support/terminal.ts";
import { load } from "./load.ts";

export function run(options: LoadOptions & { output?: string }): void {
  const inputs: string[] = [];
  const composition = load({ ...options, onInput: (path) => inputs.push(path) });
  report(leftOutOfManifest(composition));
  const text = formatManifest(createManifest(composition));
  const { output = "-" } = options;
  // Renaming over /dev/stdout would replace the file that the shell has opened for it.
  if (output === "-" || output === "/dev/stdout") {
    process.stdout.write(text);
    return;
  }
  const file = resolve(output);
  if (inputs.map(realPath).includes(realPath(file))) {
    throw inputError(`${output} is one of the files that the manifest is made from.`, "Give -o another name.");
  }
  writeAll([{ file, content: Buffer.from(text) }]);
}
