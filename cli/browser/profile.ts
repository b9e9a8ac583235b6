import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { describeError, inputError } from "../../common/node/problems.ts";

function dataFolder(): string {
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env;
  return (
    XDG_DATA_HOME ||
    LOCALAPPDATA ||
    join(homedir(), process.platform === "darwin" ? "Library/Application Support" : ".local/share")
  );
}

/** The folder that was named, else the one for `host` in the person's data folder. */
export function makeProfile(named: string | undefined, host: string): string {
  const path = named ?? join(dataFolder(), "rejuice", "profiles", host.replace(/[^\w.-]/g, "_"));
  try {
    // It will hold logins.
    mkdirSync(path, { recursive: true, mode: 0o700 });
    return resolve(path);
  } catch (error) {
    throw inputError(`Cannot make the profile ${path}: ${describeError(error)}.`, "Pass another --profile DIR.");
  }
}
