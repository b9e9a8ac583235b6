import { posix } from "node:path";
import { assetKind } from "../../common/urls.ts";
import { type Listing, sourcesByMap } from "./source-maps.ts";

export interface Pair {
  bundle: string;
  sources: string[];
  isFromMap: boolean;
}

export interface Unpaired {
  bundle: string;
  why: string;
}

const MIN_SUFFIX = /[.-]min(?=\.\w+$)/i;
const MIN_FOLDER = /(?<=^|\/)min\//i;

function looksMinified(path: string): boolean {
  return MIN_SUFFIX.test(path) || MIN_FOLDER.test(path);
}

/** Finds each bundle's sources: by its source map if that will do, else by its name. */
export function findPairs(listing: Listing): { pairs: Pair[]; unpaired: Unpaired[] } {
  const assets = [...listing.files].filter(assetKind);
  const plainByName = new Map<string, string[]>();
  for (const path of assets.filter((path) => !looksMinified(path))) {
    const name = posix.basename(path);
    if (!plainByName.get(name)?.push(path)) plainByName.set(name, [path]);
  }

  const pairs: Pair[] = [];
  const unpaired: Unpaired[] = [];
  for (const bundle of assets) {
    const mapped = sourcesByMap(bundle, listing);
    if (mapped) pairs.push({ bundle, sources: mapped, isFromMap: true });
    if (mapped || !looksMinified(bundle)) continue;

    const plain = bundle.replace(MIN_SUFFIX, "");
    const name = posix.basename(plain);
    // A folder of minified files may draw on anywhere in the tree, so there a unique name is enough.
    const elsewhere = MIN_FOLDER.test(bundle) ? (plainByName.get(name) ?? []) : [];
    const candidates = [plain, plain.replace(MIN_FOLDER, ""), ...(elsewhere.length === 1 ? elsewhere : [])];
    const source = candidates.find((path) => path !== bundle && listing.files.has(path));
    if (source) pairs.push({ bundle, sources: [source], isFromMap: false });
    else if (elsewhere.length > 1) unpaired.push({ bundle, why: `several files are named ${name}` });
    else unpaired.push({ bundle, why: `there is no ${name} for it, and no source map of plain files` });
  }
  return { pairs, unpaired };
}
