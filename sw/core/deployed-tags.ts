// Under `--build`: the files that a page's HTML names, for the command to pair with a local build's.
import { assetKind } from "../../common/urls.ts";
import { type AssetTag, isModuleTag } from "./asset-tags.ts";
import type { PageContext } from "./page-context.ts";
import { type DeployedTag, withoutRevision } from "./protocol.ts";

export function deployedTag({ tag, url, kind: loaded }: AssetTag, isPinned: boolean): DeployedTag | undefined {
  const kind = loaded ?? assetKind(url.pathname);
  // No browser that has service workers loads a `nomodule` script.
  if (!kind || tag.has("nomodule") || !/^https?:/.test(url.protocol)) return undefined;
  const isModule = isModuleTag(tag) || tag.words("rel").includes("modulepreload");
  const hint = !loaded && { isHint: true };
  return { url: withoutRevision(url.href), kind, isModule, isPinned, nonce: tag.get("nonce"), ...hint };
}

/** The modules that import maps and inline scripts name. One that the page never loads does no harm. */
export function inlineEntries(html: string, context: PageContext): DeployedTag[] {
  return [...html.matchAll(/<script\b([^>]*)>(.*?)<\/script/gis)].flatMap(([, attributes = "", code = ""]) => {
    const nonce = /\bnonce=["']?([\w+/=-]+)/i.exec(attributes)?.[1];
    const imports = /\b(?:import\s*\(?|from)\s*["'`]((?:\.{0,2}|https?:)\/[^"'`\s]+)["'`]/g;
    const paths = /importmap/i.test(attributes)
      ? mappedPaths(code)
      : [...code.matchAll(imports)].map(([, path = ""]) => path);
    return paths.flatMap((path): DeployedTag | [] => {
      const url = context.resolve(path);
      const isScript = url && /^https?:/.test(url.protocol) && assetKind(url.pathname) === "js";
      return isScript ? { url: url.href, kind: "js", isModule: true, isPinned: false, nonce } : [];
    });
  });
}

/** A module that the map gives an integrity hash can be nothing but the deployed one. */
function mappedPaths(json: string): string[] {
  try {
    const { imports = {}, integrity = {} } = JSON.parse(json);
    return Object.values(imports)
      .map(String)
      .filter((path) => !integrity[path]);
  } catch {
    return [];
  }
}
