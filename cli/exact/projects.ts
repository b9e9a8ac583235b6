// Which of a checkout's packages have a build that `--exact` knows. Only package.json is read, and nothing is run.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isInside, tryStat } from "../../common/node/paths.ts";
import { TOOLS, type Tool } from "./tools.ts";

/** A package, and the call of its build tool. */
interface Project {
  folder: string;
  tool: Tool;
  args: string[];
  /** The variables that its script sets for the tool. */
  env: Record<string, string>;
}

/** How far below the folder packages are looked for, as in `src/apps/shop`. */
const DEEPEST = 3;
const WORD = /(?:"[^"]*"|'[^']*'|[^\s"';&|])+|[;&|]+/g;
const RUNNERS = /^(cross-env|env|npx|yarn|pnpm|exec|bunx)$/;
const SIDE_FOLDER = /^(\.|node_modules$|vendor$|examples?$|tests?$|fixtures$)/;

/** The package that the folder is, or lies in as far up as `top`; and else the packages below it. */
export function findProjects(folder: string, top: string): Project[] {
  const own = projectAt(folder);
  if (own) return [own];
  const below = projectsBelow(folder, DEEPEST);
  if (below.length > 0) return below;
  for (let above = dirname(folder); above !== dirname(above) && isInside(above, top); above = dirname(above)) {
    const project = projectAt(above);
    if (project) return [project];
  }
  return [];
}

/**
 * A script gives the tool's arguments, such as its configuration or mode. The script itself may deploy, and never runs.
 */
export function projectAt(folder: string): Project | undefined {
  const { scripts, dependencies, devDependencies } = readPackage(folder) ?? {};
  const rankOf = (name: string): number => (/prod|release/.test(name) ? 0 : name === "build" ? 1 : 2);
  const calls = Object.entries(scripts ?? {})
    .filter(([name]) => /build|prod|dist|compile|bundle|release|pack/.test(name))
    .filter(([name]) => !/dev|watch|test|server|ssr|analy|story|doc|stag/.test(name))
    .sort(([a], [b]) => rankOf(a) - rankOf(b))
    .flatMap(([, script]) => commandsIn(String(script)));
  for (const words of calls) {
    const start = words.findIndex((word) => !/^\w+=/.test(word) && !RUNNERS.test(word));
    const [command = "", ...args] = words.slice(start);
    const tool = TOOLS.find((one) => one.command === command.replace(/^.*\/|(-cli)?(\.js)?$/g, ""));
    if (!tool?.isBuild(args) || args.some((arg) => /^(-w|--watch)$/.test(arg))) continue;
    const settings = words
      .slice(0, start)
      .flatMap((word) => (/^\w+=[^$`]*$/.test(word) ? [word.split(/=(.*)/s, 2)] : []));
    return { folder, tool, args: withoutFlags(args, tool.replaced), env: Object.fromEntries(settings) };
  }
  const names = tryList(folder).map(({ name }) => name);
  const isNext = ({ package: name }: Tool): boolean =>
    name === "next" && name in { ...dependencies, ...devDependencies };
  const tool = TOOLS.find((one) => names.some((name) => one.config.test(name)) || isNext(one));
  return tool && { folder, tool, args: tool.usual, env: {} };
}

/** The script of a tool's command, as it is installed for a folder. */
export function commandFileOf({ package: name, command }: Tool, folder: string): string | undefined {
  const installed = join(folder, "node_modules", name);
  const { bin } = readPackage(installed) ?? {};
  const file = typeof bin === "string" ? bin : (bin?.[command] ?? bin?.[name]);
  if (file) return join(installed, file);
  return folder === dirname(folder) ? undefined : commandFileOf({ package: name, command } as Tool, dirname(folder));
}

interface PackageJson {
  scripts?: Record<string, unknown>;
  dependencies?: object;
  devDependencies?: object;
  workspaces?: unknown;
  bin?: string | Record<string, string>;
}

export function readPackage(folder: string): PackageJson | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) ?? undefined;
  } catch {
    return undefined;
  }
}

function projectsBelow(folder: string, depth: number): Project[] {
  if (depth === 0) return [];
  const folders = tryList(folder).filter((entry) => entry.isDirectory() && !SIDE_FOLDER.test(entry.name));
  return folders.flatMap(({ name }) => {
    const path = join(folder, name);
    return (tryStat(join(path, "package.json")) && projectAt(path)) || projectsBelow(path, depth - 1);
  });
}

/** The words of each command in a shell script. A command that goes on in another folder ends the list. */
function commandsIn(script: string): string[][] {
  const commands: string[][] = [[]];
  for (const word of script.match(WORD) ?? []) {
    if (word === "cd") return commands;
    if (/^[;&|]/.test(word)) commands.push([]);
    else commands.at(-1)?.push(word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  }
  return commands;
}

/** Also drops redirections, and what only a shell could work out. */
function withoutFlags(args: string[], flags: RegExp): string[] {
  const redirection = args.findIndex((arg) => /^\d?[<>]/.test(arg));
  const own = redirection < 0 ? args : args.slice(0, redirection);
  const isValue = (at: number): boolean => /^-[^=]*$/.test(own[at - 1] ?? "") && /^[^-]/.test(own[at] ?? "");
  const isDropped = (at: number): boolean =>
    flags.test((own[at] ?? "").replace(/=.*/s, "")) || /[$`]/.test(`${own[at]}${isValue(at + 1) ? own[at + 1] : ""}`);
  return own.filter((_, at) => !isDropped(isValue(at) ? at - 1 : at));
}

function tryList(folder: string): { name: string; isDirectory(): boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
