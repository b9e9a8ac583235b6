import { readdirSync, renameSync, rmSync } from "node:fs";
import { basename, join, posix } from "node:path";
import { isInside, realPath } from "../../common/node/paths.ts";
import { describeError, displayPath, type Problems } from "../../common/node/problems.ts";
import { mapComment } from "../../common/source-maps.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { isCurrent, type Output, removeFolder } from "../support/files.ts";
import { relativeUrl } from "../support/stylesheet.ts";
import type { Compiled } from "./context.ts";

export function imagesFolder(bundle: Bundle): string {
  return `${bundle.file}.images`;
}

/** A key that is equal for names that differ only in letter case or Unicode form, which some disks ignore. */
export function foldName(name: string): string {
  return name.normalize().toLowerCase();
}

/** A bundle's files. The bundle comes last, so that it never names a file that is not there yet. */
export function outputsOf(bundle: Bundle, { code, map, copies }: Compiled): Output[] {
  if (!map) return [...copies, { file: bundle.file, content: Buffer.from(code) }];
  const link = mapComment(`${posix.basename(bundle.url)}.map`, bundle.kind);
  const sources = map.sources.map((url) => (url.startsWith("/") ? relativeUrl(bundle.url, url) : url));
  return [
    ...copies,
    {
      file: `${bundle.file}.map`,
      content: Buffer.from(`${JSON.stringify({ ...map, file: basename(bundle.file), sources })}\n`),
    },
    { file: bundle.file, content: Buffer.from(code + link) },
  ];
}

/** Copies that an earlier build made and this one does not need. `inputs` are real paths. */
export function staleCopies(bundle: Bundle, outputs: Output[], inputs: Set<string>): string[] {
  const folder = imagesFolder(bundle);
  // A link may lead to a folder of someone else's.
  if (bundle.kind !== "css" || realPath(folder) !== join(realPath(join(folder, "..")), basename(folder))) return [];
  const wanted = new Set(outputs.map(({ file }) => file));
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() && !entry.name.startsWith("."))
      .map(({ name }) => join(folder, name))
      .filter((file) => !wanted.has(file) && !inputs.has(realPath(file)));
  } catch {
    return [];
  }
}

/** To be called once the outputs are written. */
export function removeStaleCopies(bundle: Bundle, outputs: Output[], inputs: Set<string>, problems: Problems): void {
  const stale = staleCopies(bundle, outputs, inputs);
  if (stale.length === 0) return;
  const listed = new Set(readdirSync(imagesFolder(bundle)));
  for (const file of stale) {
    // Where the disk ignores case, an old spelling is the very file that the bundle needs, and the only one listed.
    const same = outputs.find(
      (output) => foldName(output.file) === foldName(file) && !listed.has(basename(output.file)),
    );
    try {
      if (same) renameSync(file, same.file);
      else rmSync(file, { force: true });
    } catch (error) {
      problems.warn(
        `Cannot remove the stale copy ${displayPath(file)}: ${describeError(error)}.`,
        "Remove it by hand.",
      );
    }
  }
  removeFolder(imagesFolder(bundle));
}

/** Warns of two bundles that are one file on a disk that ignores letter case. */
export function warnOfLikeNames(bundles: Bundle[], problems: Problems): void {
  const byName = new Map<string, Bundle>();
  for (const bundle of bundles) {
    const other = byName.get(foldName(bundle.file)) ?? bundle;
    byName.set(foldName(bundle.file), other);
    if (other.file === bundle.file) continue;
    const cause = `On macOS and Windows this bundle and ${displayPath(other.file)} are one file.`;
    problems.warn(cause, "Give them names that differ in more than letter case.", bundle.place);
  }
}

/** Refuses an output that would land outside its bundle's tree, on a source, or on another output. */
export function checkTargets(
  built: { bundle: Bundle; outputs: Output[] }[],
  inputs: Set<string>,
  problems: Problems,
): void {
  const byTarget = new Map<string, Output>();
  for (const { bundle, outputs } of built) {
    const tree = realPath(bundle.tree.folder);
    const refuse = (cause: string, fix: string): undefined => problems.error(cause, fix, bundle.place);
    for (const output of outputs) {
      const { file, content } = output;
      const target = realPath(file);
      const other = byTarget.get(target) ?? output;
      byTarget.set(target, other);
      if (!isInside(target, tree)) {
        refuse(`Through a link, ${displayPath(file)} is ${displayPath(target)}, outside the bundle's tree.`, UNLINK);
      } else if (inputs.has(target) && file === bundle.file) {
        refuse(`The bundle would overwrite the source ${displayPath(target)}.`, "Name the bundle differently.");
      } else if (inputs.has(target) && !isCurrent(output)) {
        const cause = `The bundle's ${displayPath(file)} would overwrite the source ${displayPath(target)}.`;
        refuse(cause, "Move that source, or name the bundle differently.");
      } else if (!other.content.equals(content)) {
        refuse(`${displayPath(file)} and ${displayPath(other.file)} are one file, but differ in content.`, UNLINK);
      }
    }
    if (isDeclaredBackwards(bundle)) {
      const cause = `The bundle would overwrite ${displayPath(bundle.file)} with its own minified form.`;
      refuse(cause, 'Write the bundle on the left of "=", and its source on the right.');
    }
  }
}

const UNLINK = "Remove the link, or name the bundle differently.";

/** As in `a.js = a.min.js`. */
function isDeclaredBackwards({ file, sources: [only, second] }: Bundle): boolean {
  if (!only || second) return false;
  const [name, sourceName] = [basename(file), basename(only.file)];
  return sourceName !== name && sourceName.replace(/[.-]min(?=\.\w+$)/, "") === name;
}
