// Files beside a bundle that stand for it: compressed twins, which a server sends in its place, and source maps.
import { basename } from "node:path";
import { promisify } from "node:util";
import { brotliCompress, brotliDecompress, gunzip, gzip } from "node:zlib";
import { tryRead, tryStat } from "../../common/node/paths.ts";
import { displayPath, type Problems } from "../../common/node/problems.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { isCurrent, type Output } from "../support/files.ts";

interface Compression {
  suffix: string;
  pack: (content: Buffer) => Promise<Buffer>;
  unpack: (content: Buffer) => Promise<Buffer>;
}

const COMPRESSIONS: Compression[] = [
  { suffix: ".gz", pack: packGzip, unpack: promisify(gunzip) },
  { suffix: ".br", pack: promisify(brotliCompress), unpack: promisify(brotliDecompress) },
];

const OS_FIELD = 9;
const UNKNOWN_OS = 255;

async function packGzip(content: Buffer): Promise<Buffer> {
  return (await promisify(gzip)(content, { level: 9 })).fill(UNKNOWN_OS, OS_FIELD, OS_FIELD + 1);
}

/** The existing compressed twins of `outputs`, brought in step. A twin with the right content keeps its bytes. */
export async function twinsOf(outputs: Output[]): Promise<Output[]> {
  const twins: Output[] = [];
  for (const { file, content } of outputs) {
    for (const { suffix, pack, unpack } of COMPRESSIONS) {
      if (!tryStat(file + suffix)?.isFile()) continue;
      const old = tryRead(file + suffix);
      const unpacked = old && (await unpack(old).catch(() => undefined));
      twins.push({ file: file + suffix, content: old && unpacked?.equals(content) ? old : await pack(content) });
    }
  }
  return twins;
}

/** Warns of the files beside a bundle that still describe an earlier build, and that a build cannot bring in step. */
export function warnOfLeftovers(bundle: Bundle, outputs: Output[], problems: Problems): void {
  const { file, place } = bundle;
  const own = outputs.filter((output) => output.file === file);
  if (tryStat(`${file}.zst`) && !own.every(isCurrent)) {
    const cause = `${displayPath(file)}.zst holds the earlier bundle, and a server may send it in place of the new one.`;
    problems.warn(cause, "Compress the bundle again, or remove that file.", place);
  }
  // Some tools call the map of x.min.js x.min.map.
  const short = file.replace(/\.\w+$/, ".map");
  const maps = [...(tryStat(`${file}.map`) ? [`${file}.map`] : []), ...(isMapOf(short, file) ? [short] : [])];
  for (const map of maps.filter((map) => !outputs.some((output) => output.file === map))) {
    const fix = map === short ? "Remove it." : "Build with --sourcemap, or remove it.";
    problems.warn(`The source map ${displayPath(map)} no longer belongs to its bundle.`, fix, place);
  }
}

function isMapOf(map: string, file: string): boolean {
  const content = tryRead(map);
  try {
    return content !== undefined && basename(JSON.parse(content.toString()).file) === basename(file);
  } catch {
    return false;
  }
}
