import { resolve } from "node:path";
import { count } from "../../common/count.ts";
import { displayPath } from "../../common/node/problems.ts";
import { SWITCH_PAGE, withFlag } from "../../sw/core/protocol.ts";
import { type ServerOptions, startServer } from "../dev/server.ts";
import type { LiveProject } from "../live/project.ts";
import { liveCommand } from "../support/command-lines.ts";
import { requireFolder } from "../support/files.ts";
import { interrupted, paint, print } from "../support/terminal.ts";
import { type LiveOptions, withBrowsedProject } from "./live.ts";

type DevOptions = LiveOptions & Omit<ServerOptions, "openCommand">;

export function run(options: DevOptions): Promise<void> {
  const root = options.root && resolve(options.root);
  if (root) requireFolder(root, "the folder that holds the site's pages");
  const stopped = interrupted();
  return withBrowsedProject(options, async (project) => {
    const server = await startServer(project, { ...options, root, openCommand: openCommand(options) });
    const upstream = options.proxy ? new URL(options.proxy) : undefined;
    const page = upstream ? upstream.pathname + upstream.search : "/";
    print(`  Site     ${paint("bold", server.origin + page)}`);
    print(`  Sources  ${paint("bold", withFlag(server.origin + page, "on"))}`);
    print(`  Panel    ${server.origin}/${SWITCH_PAGE}`);
    print(`Serving ${upstream?.origin ?? displayPath(root ?? "")}${describeWork(project)}. Ctrl-C stops.`);
    await stopped;
    await server.close();
  });
}

function describeWork({ snapshot, isDiscovering }: LiveProject): string {
  const { length } = snapshot.composition.bundles;
  if (!isDiscovering) return ` with ${count(length, "bundle")}, and watching their sources`;
  return `${length > 0 ? ` with ${count(length, "bundle")}` : ""}, and finding sources in this folder as you browse`;
}

/** `rejuice open` for the same site and the same ini. */
function openCommand(options: DevOptions): string {
  const { ini, proxy = "", discover, exact, buildCommand, maps = [], build = [] } = options;
  const flags = [
    ...(discover ? ["--discover"] : []),
    ...(buildCommand === undefined ? (exact ? ["--exact"] : []) : ["--build-command", buildCommand]),
    ...build.flatMap((place) => ["--build", place]),
    ...maps.flatMap((folder) => ["--maps", folder]),
  ];
  return liveCommand("open", ini, ["--url", proxy, ...flags], options);
}
