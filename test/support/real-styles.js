// Real stylesheets, cut into rules that each style an element of their own, so that one page shows every declaration.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import CleanCSS from "clean-css";
import cssnano from "cssnano";
import { transformSync } from "esbuild";
import postcss from "postcss";
import { PROJECT } from "./scratch.js";

const SHEETS = [
  "bootstrap/dist/css/bootstrap.css",
  "bootstrap/dist/css/bootstrap-theme.css",
  "datatables.net-dt/css/dataTables.dataTables.css",
  "jquery-ui/dist/themes/base/jquery-ui.css",
  "leaflet/dist/leaflet.css",
  "rickshaw/rickshaw.css",
];

export const MINIFIERS = {
  esbuild: async (css) => transformSync(css, { loader: "css", minify: true, logLevel: "error" }).code,
  "clean-css": async (css) => new CleanCSS({ level: 2 }).minify(css).styles,
  cssnano: async (css) => (await postcss([cssnano()]).process(css, { from: undefined })).css,
};

/** Each distinct rule, as a list of `[property, value]`. */
export function realRules(files = SHEETS.map((name) => join(PROJECT, "node_modules", name))) {
  const rules = new Map();
  for (const file of files) {
    postcss.parse(readFileSync(file, "utf8")).walkRules(({ nodes }) => {
      // Only a pseudo-element shows `content`, and the icon fonts have hundreds.
      const kept = nodes.filter(
        ({ type, prop, raws }) => type === "decl" && prop !== "content" && !/[*_]/.test(raws.before),
      );
      const declarations = kept.map(({ prop, value }) => [prop, value]);
      if (declarations.length > 0) rules.set(String(declarations), declarations);
    });
  }
  return [...rules.values()];
}

export function sheetOf(rules) {
  const blockOf = (declarations) => declarations.map(([property, value]) => `  ${property}: ${value};\n`).join("");
  return rules.map((declarations, index) => `#r${index} {\n${blockOf(declarations)}}\n`).join("");
}

export const CELL = { width: 80, height: 50, across: 16 };

/** A cell for each rule. Nothing in one cell can move or paint another. */
export function pageOf(rules, sheetUrl) {
  const { width, height, across } = CELL;
  return `<!doctype html><link rel="stylesheet" href="${sheetUrl}">
<style>body { margin: 0; display: grid; grid-template-columns: repeat(${across}, ${width}px); background: #cde }
section { height: ${height}px; contain: strict }</style>
${rules.map((_, index) => `<section><div id="r${index}">Wag on</div></section>`).join("")}`;
}
