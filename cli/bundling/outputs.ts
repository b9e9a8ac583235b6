import { readdirSync, renameSync, rmSync } from "node:fs";
import { basename, join, posix } from "node:path";
import { isInside, realPath } from "../../common/node/paths.ts";
import { describeError, displayPath, type Problems } from "../../common/node/problems.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { type Output, removeFolder } from "../files.ts";
import { relativeUrl } from "../stylesheet.ts";
import type { Compiled } from "./context.ts";

export function imagesFolder(bundle: Bundle): string {
  return `${bundle.file}.images`;
}

/** One name for all those that a disk which ignores letter case and Unicode form takes for the same. */
export function foldName(name: string): string {
  return name.normalize().toLowerCase();
}

/** A bundle's files. The bundle comes last, so that it never names one that is not there yet. */
export function outputsOf(bundle: Bundle, { code, map, copies }: Compiled): Output[] {
  if (!map) return [...copies, { file: bundle.file, content: Buffer.from(code) }];
  const link = `# sourceMappingURL=${posix.basename(bundle.url)}.map`;
  const sources = map.sources.map((url) => relativeUrl(bundle.url, url));
  return [
    ...copies,
    {
      file: `${bundle.file}.map`,
      content: Buffer.from(`${JSON.stringify({ ...map, file: basename(bundle.file), sources })}\n`),
    },
    { file: bundle.file, content: Buffer.from(code + (bundle.kind === "js" ? `//${link}\n` : `/*${link} */\n`)) },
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

/** Refuses an output that would land outside the bundle's tree, or on a source. */
export function checkTargets(bundle: Bundle, outputs: Output[], inputs: Set<string>, problems: Problems): void {
  const tree = realPath(bundle.tree.folder);
  for (const { file } of outputs) {
    const target = realPath(file);
    if (!isInside(target, tree)) {
      const cause = `Through a link, ${displayPath(file)} is ${displayPath(target)}, outside the bundle's tree.`;
      problems.error(cause, "Remove the link, or name the bundle differently.", bundle.place);
    } else if (file === bundle.file && inputs.has(target)) {
      problems.error(
        `The bundle would overwrite the source ${displayPath(target)}.`,
        "Name the bundle differently.",
        bundle.place,
      );
    }
  }
  const [only, second] = bundle.sources;
  if (
    only &&
    !second &&
    basename(only.file).replace(/[.-]min(?=\.\w+$)/, "") === basename(bundle.file) &&
    basename(only.file) !== basename(bundle.file)
  ) {
    const cause = `The bundle would overwrite ${displayPath(bundle.file)} with its own minified form.`;
    problems.error(cause, 'Write the bundle on the left of "=", and its source on the right.', bundle.place);
  }
}
