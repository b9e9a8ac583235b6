// The commands that one command tells the person to run. Each carries the flags without which it would not work.
import { resolve } from "node:path";
import { displayPath } from "../../common/node/problems.ts";
import { shellWord } from "./terminal.ts";

export interface SharedFlags {
  section?: string;
  python?: string;
  eggs?: Record<string, string>;
  insecure?: boolean;
  rev?: string;
  storageState?: string;
}

/** `dev` or `open`, for the ini at this path if there is one. `flags` are the flags that only this command takes. */
export function liveCommand(
  name: "dev" | "open",
  ini: string | undefined,
  flags: string[],
  shared: SharedFlags,
): string {
  const { section } = shared;
  const isNamed = ini !== undefined && (section !== undefined || !isDefaultIni(ini));
  const positional = isNamed ? [pathWord(ini), ...(section ? [section] : [])] : [];
  return commandLine([name, ...positional, ...flags, ...sharedWords(shared)]);
}

/** `init` for these pages. It adds to the ini at this path, if there is one. */
export function initCommand(pages: string[], ini: string | undefined, shared: SharedFlags): string {
  return commandLine([
    ...["init", "--url", ...pages],
    ...(ini ? ["--update"] : []),
    ...(ini && !isDefaultIni(ini) ? ["-o", pathWord(ini)] : []),
    ...flag("--section", shared.section),
    ...flag("--storage-state", shared.storageState),
    ...sharedWords(shared),
  ]);
}

/** A path that is not taken for a flag. */
export function pathWord(path: string): string {
  return displayPath(resolve(path)).replace(/^-/, "./-");
}

function isDefaultIni(ini: string): boolean {
  return resolve(ini) === resolve("rejuice.ini");
}

function sharedWords({ python, eggs = {}, insecure, rev }: SharedFlags): string[] {
  return [
    ...flag("--rev", rev),
    ...flag("--python", python),
    ...Object.entries(eggs).flatMap(([name, folder]) => ["--egg", `${name}=${folder}`]),
    ...(insecure ? ["--insecure"] : []),
  ];
}

function flag(name: string, value: string | undefined): string[] {
  return value ? [name, value] : [];
}

function commandLine(words: string[]): string {
  return ["rejuice", ...words].map(shellWord).join(" ");
}
