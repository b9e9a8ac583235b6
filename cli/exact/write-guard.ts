// Loaded into each Node process of a build. The packages in its scratch folder are hard links to the checkout's files,
// so a file is given a copy of its own before it is written to.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const { copyFileSync, lstatSync, realpathSync, renameSync, constants } = fs;
const scratch = process.env.REJUICE_SCRATCH;

function unshare(path: unknown): void {
  let file: string;
  try {
    file = realpathSync(path as string);
  } catch {
    // A descriptor, or a new file.
    return;
  }
  const stats = lstatSync(file);
  if (!scratch || !file.startsWith(scratch) || !stats.isFile() || stats.nlink < 2) return;
  copyFileSync(file, `${file}.${process.pid}`);
  renameSync(`${file}.${process.pid}`, file);
}

function opensToWrite(flags: unknown): boolean {
  if (typeof flags === "string") return /[wa+]/.test(flags);
  return typeof flags === "number" && (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0;
}

/** By function: which argument is the file that it changes. Streams go through `open`. */
const WRITERS = { open: 0, writeFile: 0, appendFile: 0, truncate: 0, chmod: 0, utimes: 0, copyFile: 1, cp: 1 };

for (const [name, index] of Object.entries(WRITERS)) {
  for (const [owner, key] of [
    [fs, name],
    [fs, `${name}Sync`],
    [fs.promises, name],
  ] as [object, string][]) {
    const functions = owner as Record<string, object>;
    functions[key] = new Proxy(functions[key] as object, {
      apply(original, self, args) {
        if (name !== "open" || opensToWrite(args[1])) unshare(args[index]);
        return Reflect.apply(original as () => unknown, self, args);
      },
    });
  }
}
syncBuiltinESMExports();
