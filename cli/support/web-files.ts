import { readdirSync, readFileSync } from "node:fs";
import { FOLDER, SWITCH_PAGE, WORKER_FILE } from "../../sw/core/protocol.ts";

// The build puts the web files beside the bundled command.
const WEB = new URL("web/", import.meta.url);

/** The worker and the switch page's files, by their path in a web root. `scope` is a percent-encoded URL path. */
export function webFiles(scope?: string): Map<string, Buffer> {
  const paths = [...readdirSync(new URL(FOLDER, WEB)).map((name) => FOLDER + name), WORKER_FILE];
  const files = new Map(paths.map((path) => [path, readFileSync(new URL(path, WEB))]));
  if (scope !== undefined) {
    const page = String(files.get(SWITCH_PAGE)).replace(/(?<=name="rejuice-scope" content=")[^"]*/, () => scope);
    files.set(SWITCH_PAGE, Buffer.from(page));
  }
  return files;
}
