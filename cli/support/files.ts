import {
  accessSync,
  chmodSync,
  constants,
  copyFileSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { realPath, tryRead, tryStat } from "../../common/node/paths.ts";
import { describeError, displayPath, inputError } from "../../common/node/problems.ts";
import { didYouMeanPath } from "../../common/node/suggest.ts";

export interface Output {
  file: string;
  content: Buffer;
}

/** True for a dangling link too. */
export function exists(path: string): boolean {
  try {
    return Boolean(lstatSync(path));
  } catch {
    return false;
  }
}

export function isCurrent({ file, content }: Output): boolean {
  return tryRead(file)?.equals(content) ?? false;
}

export function requireFolder(folder: string, what: string): void {
  if (tryStat(folder)?.isDirectory()) return;
  const fix = (!tryStat(folder) && didYouMeanPath(folder, process.cwd())) || `Name ${what}.`;
  throw inputError(`There is no folder ${displayPath(folder)}.`, fix);
}

/** Removes a folder if it is empty. */
export function removeFolder(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // The folder holds something that is not ours.
  }
}

const SCRATCH = /^\.rejuice-(\d+)-\d+\.(new|old)$/;

/**
 * Writes all of the files or none. Each is staged beside its target and renamed over it, so even a kill
 * leaves every file whole. A file that already has its content is not touched.
 */
export function writeAll(outputs: Output[]): void {
  const jobs = outputs
    .filter((output) => !isCurrent(output))
    .map(({ file, content }, index) => {
      const target = realPath(file);
      const scratch = join(dirname(target), `.rejuice-${process.pid}-${index}`);
      return { file, content, target, staged: `${scratch}.new`, backup: `${scratch}.old`, stats: tryStat(target) };
    });
  const undo: (() => void)[] = [];
  let current = "";
  try {
    for (const { file, content, target, staged, backup, stats } of jobs) {
      current = file;
      if (stats && !stats.isFile()) throw new Error(stats.isDirectory() ? "it is a folder" : "it is not a plain file");
      if (stats) accessSync(target, constants.W_OK);
      makeFolder(dirname(target), undo);
      undo.push(
        () => rmSync(staged, { force: true }),
        () => rmSync(backup, { force: true }),
      );
      writeFileSync(staged, content);
      if (!stats) continue;
      chmodSync(staged, stats.mode);
      copyFileSync(target, backup, constants.COPYFILE_FICLONE);
    }
    for (const { file, target, staged, backup, stats } of jobs) {
      current = file;
      renameOver(staged, target);
      undo.push(() => (stats ? renameOver(backup, target) : rmSync(target)));
    }
  } catch (error) {
    for (const step of undo.reverse()) attempt(step);
    const fix =
      "Make the place writable, close any program that holds it open, or choose another. Nothing was changed.";
    throw inputError(`Cannot write ${displayPath(current)}: ${describeError(error)}.`, fix);
  }
  for (const folder of new Set(jobs.map(({ target }) => dirname(target)))) attempt(() => sweep(folder));
}

/** The pauses between tries, in milliseconds. */
const RENAME_PAUSES = [10, 20, 50, 100, 200, 400, 800, 1600];

/** Windows refuses a rename while a server, an editor or a virus scanner has the target open, seldom for long. */
function renameOver(from: string, to: string, [pause, ...later] = RENAME_PAUSES): void {
  try {
    renameSync(from, to);
  } catch (error) {
    const mayBeOpen = /^(EPERM|EACCES|EBUSY)$/.test((error as NodeJS.ErrnoException).code ?? "");
    if (!mayBeOpen || pause === undefined) throw error;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    renameOver(from, to, later);
  }
}

function makeFolder(folder: string, undo: (() => void)[]): void {
  if (tryStat(folder)?.isDirectory()) return;
  makeFolder(dirname(folder), undo);
  mkdirSync(folder);
  undo.push(() => removeFolder(folder));
}

/** Removes this run's backups, and whatever a killed run left. */
function sweep(folder: string): void {
  for (const name of readdirSync(folder)) {
    const pid = Number(SCRATCH.exec(name)?.[1]);
    if (pid === process.pid || (pid && hasEnded(pid))) rmSync(join(folder, name), { force: true });
  }
}

/** Another user's process refuses the signal with another code, and is alive. */
function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "EPERM";
  }
}

function attempt(step: () => unknown): boolean {
  try {
    step();
    return true;
  } catch {
    return false;
  }
}
