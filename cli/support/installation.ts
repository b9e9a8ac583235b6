import { lstatSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { count } from "../../common/count.ts";
import type { Manifest } from "../../common/manifest-format.ts";
import { realPath, tryRead, tryStat } from "../../common/node/paths.ts";
import { describeError, displayPath, inputError, type Problem, Problems } from "../../common/node/problems.ts";
import { decodePath } from "../../common/urls.ts";
import { formatManifest } from "../../manifest-builder/manifest.ts";
import type { Composition, Source, Tree } from "../../manifest-builder/model.ts";
import { isUnpublished } from "../../manifest-builder/trees.ts";
import { FOLDER, MANIFEST_FILE, WORKER_FILE } from "../../sw/core/protocol.ts";
import { exists, removeFolder, requireFolder, writeAll } from "./files.ts";
import { webFiles } from "./web-files.ts";

/** The build puts this mark in the first comment of each web file. Later releases must know these words too. */
declare const INSTALL_MARK: string;

const WEB_ROOT = "the folder that the server publishes";

/** The files in `root` that an install of any release wrote. */
function installedFiles(root: string): string[] {
  const folder = join(root, FOLDER);
  const names = tryStat(folder)?.isDirectory() ? readdirSync(folder) : [];
  const marked = [join(root, WORKER_FILE), ...names.map((name) => join(folder, name))].filter(
    (file) =>
      !lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink() &&
      tryRead(file)?.subarray(0, 200).includes(INSTALL_MARK),
  );
  // JSON has no comments, so the manifest has no mark. It is ours if a marked file is there too.
  const manifest = join(root, MANIFEST_FILE);
  return marked.length > 0 && tryStat(manifest)?.isFile() ? [manifest, ...marked] : marked;
}

export function install(root: string, manifest: Manifest, scope?: string): void {
  requireFolder(root, WEB_ROOT);
  const files = webFiles(scope).set(MANIFEST_FILE, Buffer.from(formatManifest(manifest)));
  const outputs = [...files].map(([path, content]) => ({ file: join(root, path), content }));
  const ours = installedFiles(root);
  const problems = new Problems();
  for (const { file } of outputs) {
    if (!ours.includes(file) && exists(file)) {
      problems.error(
        `${displayPath(file)} is in the way, and rejuice did not write it.`,
        "Move it, or choose another --root.",
      );
    }
  }
  problems.throwIfErrors();
  writeAll(outputs);
  remove(ours.filter((file) => !outputs.some((output) => output.file === file)));
}

/** A warning for each tree with sources that the web root does not hold at their URLs. */
export function missingSources(root: string, { bundles }: Composition): Problem[] {
  const missing = new Map<Tree, Set<string>>();
  for (const source of bundles.flatMap(({ sources }) => sources)) {
    const { url, tree } = source;
    if (!isHeld(source, root)) missing.set(tree, (missing.get(tree) ?? new Set<string>()).add(decodePath(url)));
  }
  return [...missing].map(([{ place }, [first, ...others]]) => ({
    severity: "warning",
    cause: `${displayPath(root)} does not hold the source ${first}${others.length > 0 ? `, nor ${count(others.length, "other")} of its tree` : ""}.`,
    fix: 'A switched page breaks unless the server has them from elsewhere. "rejuice dev" and "rejuice open" serve them from disk.',
    place,
  }));
}

function isHeld({ file, url, tree }: Source, root: string): boolean {
  if (isUnpublished(tree.prefix)) return false;
  const path = decodePath(url);
  if (tryStat(join(root, path))) return true;
  // The root may itself be published under a prefix, which the URL then starts with.
  const segments = path.split("/");
  return segments.some((_, start) => realPath(join(root, ...segments.slice(start))) === realPath(file));
}

/** Returns the files that it removed. */
export function uninstall(root: string): string[] {
  requireFolder(root, WEB_ROOT);
  const files = installedFiles(root);
  remove(files);
  if (files.length > 0) removeFolder(join(root, FOLDER));
  return files;
}

function remove(files: string[]): void {
  for (const file of files) {
    try {
      rmSync(file);
    } catch (error) {
      throw inputError(
        `Cannot remove ${displayPath(file)}: ${describeError(error)}.`,
        "Make its folder writable and run again.",
      );
    }
  }
}
