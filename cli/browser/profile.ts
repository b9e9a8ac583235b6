import { existsSync, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { realPath, tryRead, tryStat } from "../../common/node/paths.ts";
import { describeError, inputError } from "../../common/node/problems.ts";

/** In bytes: more than any shell script that starts a browser. */
const LONGEST_SCRIPT = 2 ** 16;

function dataFolder(): string {
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env;
  return (
    XDG_DATA_HOME ||
    LOCALAPPDATA ||
    join(homedir(), process.platform === "darwin" ? "Library/Application Support" : ".local/share")
  );
}

/**
 * A snap or a Flatpak may write only to a folder of its own. Ubuntu's `chromium-browser` is a shell script that starts
 * a snap.
 */
function confinedFolder(browser: string): string | undefined {
  const script = (tryStat(browser)?.size ?? 0) < LONGEST_SCRIPT ? String(tryRead(browser) ?? "") : "";
  const clues = [browser, realPath(browser), script].join("\n");
  const [, snap] = /\/snap\/bin\/([\w-]+)/.exec(clues) ?? [];
  if (snap) return join(homedir(), "snap", snap, "common");
  const [, flatpak] = /flatpak(?:\/exports\/bin\/| run .*?(?<= ))(\w+(?:\.[\w-]+){2,})/.exec(clues) ?? [];
  return flatpak && join(homedir(), ".var/app", flatpak, "data");
}

function defaultProfile(host: string, browser: string): string {
  const within = (folder: string): string => join(folder, "rejuice", "profiles", host.replace(/[^\w.-]/g, "_"));
  const usual = within(dataFolder());
  // A profile that a browser has written holds the person's logins. An empty folder is left by a failed start.
  return existsSync(join(usual, "Default")) ? usual : within(confinedFolder(browser) ?? dataFolder());
}

/** The folder that was named, else a folder for `host` that the program `browser` may write to. */
export function makeProfile(named: string | undefined, host: string, browser: string): string {
  const path = named ?? defaultProfile(host, browser);
  try {
    // Private to the user, since the profile will hold logins.
    mkdirSync(path, { recursive: true, mode: 0o700 });
    return resolve(path);
  } catch (error) {
    throw inputError(`Cannot make the profile ${path}: ${describeError(error)}.`, "Pass another --profile DIR.");
  }
}
