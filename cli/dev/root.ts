import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { decodePath } from "../../common/urls.ts";
import type { Tree } from "../../manifest-builder/model.ts";
import { isWebAsset, staysInside } from "../live/disk-files.ts";
import { plainAnswer, type Supplier } from "../live/supplier.ts";
import { sendAnswer, sendFile } from "./respond.ts";

// A static site's tree is often its root, so there a tree also gives up what pages link to and fetch.
const DOCUMENT = /\.(x?html?|json|webmanifest|xml|txt|csv|pdf)$/i;

/** Serves `url` from the folder `root`. Returns false if that has nothing to give. */
export function serveRoot(
  request: IncomingMessage,
  response: ServerResponse,
  url: URL,
  { root, trees, supplier }: { root: string; trees: Tree[]; supplier: Supplier },
): boolean {
  const path = join(root, decodePath(url.pathname));
  const isFolder = tryStat(path)?.isDirectory();
  const file = isFolder ? join(path, "index.html") : path;
  if (!tryStat(file)?.isFile()) return false;
  const real = realPath(file);
  const holders = trees.filter(({ folder }) => isInside(real, realPath(folder)));
  // A tree may be linked into the root, as a package often is.
  const isLinkedTree =
    !/\/\./.test(decodePath(url.pathname)) && holders.some(({ folder }) => staysInside(real, realPath(folder)));
  if (!staysInside(file, root) && !(isLinkedTree && isWebAsset(real))) return false;
  if (holders.length > 0 && !isWebAsset(real)) {
    const holdsPages = holders.every(({ folder }) => isInside(realPath(root), realPath(folder)));
    if (!(holdsPages ? DOCUMENT.test(real) : /\.html?$/i.test(real))) return false;
  }

  if (request.method !== "GET" && request.method !== "HEAD") {
    response.setHeader("allow", "GET, HEAD");
    sendAnswer(request, response, plainAnswer(405, "Files can only be read."));
  } else if (isFolder && !url.pathname.endsWith("/")) {
    response.writeHead(302, { location: `${url.origin}${url.pathname}/${url.search}` }).end();
  } else sendFile(request, response, file, supplier.typeOf(file));
  return true;
}
