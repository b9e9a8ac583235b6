import { type AssetKind, assetKind } from "../../common/urls.ts";

/** The languages that a build turns into scripts and stylesheets, by file extension. */
const COMPILED: Record<string, [name: string, kind: AssetKind]> = {
  ts: ["TypeScript", "js"],
  mts: ["TypeScript", "js"],
  cts: ["TypeScript", "js"],
  tsx: ["TypeScript", "js"],
  jsx: ["JSX", "js"],
  vue: ["a Vue component", "js"],
  svelte: ["a Svelte component", "js"],
  coffee: ["CoffeeScript", "js"],
  scss: ["Sass", "css"],
  sass: ["Sass", "css"],
  less: ["Less", "css"],
  styl: ["Stylus", "css"],
};
export const TEMPLATE = "a template that the server fills in";
const TEMPLATE_NAME = /\.(erb|php|j2|jinja2?|twig|tmpl|tpl)$/i;

export const EXTENSIONS = ["js", "mjs", "cjs", "css", ...Object.keys(COMPILED)];

function compiled(path: string): [name: string, kind: AssetKind] | undefined {
  const extension = path.slice(path.lastIndexOf(".") + 1).toLowerCase();
  if (Object.hasOwn(COMPILED, extension)) return /\.d\.[cm]?ts$/.test(path) ? undefined : COMPILED[extension];
  const inner = TEMPLATE_NAME.test(path) && assetKind(path.replace(TEMPLATE_NAME, ""));
  return inner ? [TEMPLATE, inner] : undefined;
}

/** Whether a file's code can end up in a script or in a stylesheet. */
export function kindOfSource(path: string): AssetKind | undefined {
  return assetKind(path) ?? compiled(path)?.[1];
}

/** What a file is, if no browser can load it as it is. */
export function languageOf(path: string): string | undefined {
  return compiled(path)?.[0];
}
