// Sources with enough content of their own to be known by, and the tools that make bundles of them.
import CleanCSS from "clean-css";
import { transformSync } from "esbuild";
import { minify_sync } from "terser";
import UglifyJS from "uglify-js";

/** A script that notes `name` in `ran`, and defines `${name}Open`, whose parameter names a minifier loses. */
export const widget = (name) => `/* The ${name}. */
(function (window) {
  var options = { ${name}Delay: ${name.length * 211}, ${name}Title: "About the ${name}", ${name}Hint: "Press for ${name}" };
  window.${name}Open = function (container, distance) {
    container.dataset.${name} = options.${name}Title;
    container.classList.toggle("${name}-wide", distance > options.${name}Delay);
    return container.closest(".${name}-frame") || options.${name}Hint;
  };
  window.${name}Close = function (container) {
    container.hidden = true;
    container.dispatchEvent(new Event("${name}-closed"));
  };
  (window.ran = window.ran || []).push("${name}");
})(window);
`;

export const sheet = (name, colour = "#336699") => `/* The ${name}. */
.${name} {
  color: ${colour};
  margin-left: 12px;
  font-weight: bold;
}
.${name} a,
.${name} button:hover {
  background: rgb(250, 240, 230) url("img/${name}.png");
  padding: 0.5em 2em;
  display: flex;
}
@media (min-width: 600px) {
  .${name}-side {
    width: 240px;
    float: left;
  }
}
`;

/** Files under `folder`, by name. */
export const filesOf = (folder, make, extension, ...names) =>
  Object.fromEntries(names.map((name) => [`${folder}${name}.${extension}`, make(name)]));

export const SCRIPT_TOOLS = {
  cat: (texts) => texts.join("\n;\n"),
  esbuild: (texts) => transformSync(SCRIPT_TOOLS.cat(texts), { minify: true, logLevel: "error" }).code,
  terser: (texts) => minify_sync(SCRIPT_TOOLS.cat(texts)).code,
  uglify: (texts, compress = {}) => UglifyJS.minify(SCRIPT_TOOLS.cat(texts), { module: false, compress }).code,
};

export const STYLE_TOOLS = {
  cat: (texts) => texts.join("\n"),
  esbuild: (texts) => transformSync(texts.join("\n"), { loader: "css", minify: true, logLevel: "error" }).code,
  "clean-css": (texts) => new CleanCSS({ inline: false }).minify(texts.join("\n")).styles,
  "clean-css, restructuring": (texts) =>
    new CleanCSS({ inline: false, level: { 2: { restructureRules: true } } }).minify(texts.join("\n")).styles,
};

export const minify = (...texts) => SCRIPT_TOOLS.esbuild(texts);
export const minifyStyles = (...texts) => STYLE_TOOLS.esbuild(texts);
