import { resolve } from "node:path";
import { count } from "../../common/count.ts";
import { displayPath } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { SWITCH_PAGE, withFlag } from "../../sw/core/protocol.ts";
import { type ServerOptions, startServer } from "../dev/server.ts";
import { requireFolder } from "../files.ts";
import { interrupted, paint, print } from "../terminal.ts";
import { withProject } from "./live.ts";

export function run(options: LoadOptions & ServerOptions): Promise<void> {
  const root = options.root && resolve(options.root);
  if (root) requireFolder(root, "the folder that holds the site's pages");
  const stopped = interrupted();
  return withProject(options, async (project) => {
    const server = await startServer(project, { ...options, root });
    const upstream = options.proxy ? new URL(options.proxy) : undefined;
    const page = upstream ? upstream.pathname + upstream.search : "/";
    print(`  Site     ${paint("bold", server.origin + page)}`);
    print(`  Sources  ${paint("bold", withFlag(server.origin + page, "on"))}`);
    print(`  Panel    ${server.origin}/${SWITCH_PAGE}`);
    const bundles = count(project.snapshot.composition.bundles.length, "bundle");
    print(
      `Serving ${upstream?.origin ?? displayPath(root ?? "")} with ${bundles}, and watching their sources. Ctrl-C stops.`,
    );
    await stopped;
    await server.close();
  });
}
