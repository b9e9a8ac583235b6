import { resolve } from "node:path";
import { realPath } from "../../common/node/paths.ts";
import { inputError } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { createManifest, formatManifest } from "../../manifest-builder/manifest.ts";
import { writeAll } from "../files.ts";
import { load } from "./load.ts";

export function run(options: LoadOptions & { output?: string }): void {
  const inputs: string[] = [];
  const text = formatManifest(createManifest(load({ ...options, onInput: (path) => inputs.push(path) })));
  if (options.output === undefined || options.output === "-") {
    process.stdout.write(text);
    return;
  }
  const file = resolve(options.output);
  if (inputs.map(realPath).includes(realPath(file))) {
    throw inputError(`${options.output} is one of the files that the manifest is made from.`, "Give -o another name.");
  }
  writeAll([{ file, content: Buffer.from(text) }]);
}
