import { resolve } from "node:path";
import { count } from "../../common/count.ts";
import { displayPath } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { createManifest, leftOutOfManifest } from "../../manifest-builder/manifest.ts";
import { FOLDER, SWITCH_PAGE, WORKER_FILE } from "../../sw/core/protocol.ts";
import { install, missingSources } from "../support/installation.ts";
import { print, report } from "../support/terminal.ts";
import { load } from "./load.ts";

export function run(options: LoadOptions & { root: string; scope?: string }): void {
  const composition = load(options);
  const root = resolve(options.root);
  const manifest = createManifest(composition);
  install(root, manifest, options.scope);
  const bundles = composition.bundles.filter(({ url }) => Object.hasOwn(manifest.bundles, url));
  report([...leftOutOfManifest(composition), ...missingSources(root, { ...composition, bundles })]);
  print(`Installed ${WORKER_FILE} and ${FOLDER} in ${displayPath(root)}, for ${count(bundles.length, "bundle")}.`);
  print(`To switch, open ${SWITCH_PAGE}?rejuice=on at the address where that folder is published.`);
  if (options.scope) print(`The server must send "Service-Worker-Allowed: ${options.scope}" with ${WORKER_FILE}.`);
}
