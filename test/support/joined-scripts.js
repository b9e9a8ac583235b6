// Random bundles of sources and foreign code, in which every statement leaves a trace when it runs.
import { runInNewContext } from "node:vm";
import { transformSync } from "esbuild";
import fc from "fast-check";
import { minify_sync } from "terser";
import UglifyJS from "uglify-js";

export const MINIFIERS = {
  esbuild: (code) => transformSync(code, { minify: true }).code,
  terser: (code) => minify_sync(code).code,
  uglify: (code) => UglifyJS.minify(code, { module: false }).code,
  spaces: (code) => transformSync(code, { minifyWhitespace: true }).code,
  none: (code) => code,
};

// `w` is a word that no other statement has, and `v` a variable's name. `declare` hands a name to later statements,
// in any file, and `known` gives one of those names.
const STATEMENTS = [
  ({ w }) => `log("${w} ran", ${w.length * 37});`,
  ({ w, v }) => `var ${v} = log("${w}");\nlog(${v}, "${w}Again");`,
  ({ w, v }) => `var ${v} = 0;\nwindow.${w} = function () { return ++${v}; };\nlog(window.${w}(), ${v});`,
  ({ w, v, declare }) => `function ${declare(v)}(x) { log("${w} called", x); return [x, "${w}Result"]; }`,
  ({ w, v, declare }) => `var ${declare(v)} = function (x) { return log("${w} value", x); };`,
  ({ w, v }) => `log(${v}("${w}Early"));\nfunction ${v}(x) { return log("${w} hoisted", x); }`,
  ({ w, known }) => `log("${w}", ${known()}("${w}Argument"));`,
  ({ known }) => `${known()}();`,
  ({ w }) => `if (log("${w}Test")) { log("${w}Yes"); } else { log("${w}No"); }`,
  ({ w, v }) => `if (log("${w}Loop")) { for (var ${v} in { ${w}Key: 1 }) log(${v}); }`,
  ({ w }) => `for (var i = 0; i < 2; i++) log("${w}", i);`,
  ({ w, v }) => `var ${v} = 2;\nwhile (${v}--) log("${w}Turn");`,
  ({ w }) => `switch (log("${w}Switch")) { case 3: log("${w}Three"); default: log("${w}Other"); }`,
  ({ w }) => `(function (g) { var o = { ${w}Size: 5 }; g.${w} = o; log(o.${w}Size); })(window);`,
  ({ w }) => `try { window.${w}.missing(); } catch (e) { log("${w}Caught"); }`,
  ({ w, v }) => `var ${v} = {};\n${v}.${w} = 7;\nlog(${v});`,
  ({ w, v }) => `var ${v};\nlog("${w}", ${v});\n${v} = log("${w}Set");`,
  ({ w, v }) => `const ${v} = [log("${w}Item")];\nlog(${v}, ${v}.length);`,
  ({ w, v }) => `class ${v} { ${w}() { return log("${w}Method"); } }\nnew ${v}().${w}();`,
  ({ w }) => `$.${w} = $("${w}Selector");`,
  ({ w }) => `log("${w}Strict", (function () { return !this; })());`,
  ({ w }) => `(function () { function start() { log("${w}Started"); log(); } log("${w}Ready"); start(); })();`,
  ({ w }) => `(function ($) { var box = $(); $("${w}Box", box); $(box); })($);`,
  ({ w, v, known }) => `function ${v}() { ${known()}(); log("${w}Inner"); log(); }\n${v}();`,
  ({ w, v, known }) => `var ${v} = ${known()}();\nlog("${w}Got", ${v});`,
  ({ w, v, declare }) => `var ${declare(v, "object")} = { ${w}First: 3, ${w}Second: 4 };`,
  ({ w, known }) => `${known("object")}.${w}Added = 9;\nlog(${known("object")} === window);`,
  ({ w, known }) => `log("${w}Object", Object.keys(${known("object")}));`,
  ({ w, v, declare }) => `class ${declare(v, "class")} { constructor() { log("${w}Made"); } }`,
  ({ known }) => `new ${known("class")}();`,
  () => "$(log);",
  () => 'log("the same everywhere");',
  ({ w }) => `window.${w}Flag || log("${w}Unset");`,
];
const STAND_INS = { function: "log", object: "Math", class: "Map" };

const WRAPPERS = [
  (code) => code,
  (code) => code,
  (code) => `(function () {\n${code}\n})();`,
  (code) => `(function ($, window) {\n"use strict";\n${code}\n})(jQuery, window);`,
  (code) =>
    `(function (root, make) { root.made = make(root.jQuery); })(this, function ($) {\n${code}\nreturn log("made");\n});`,
];
const OWN_WRAPPERS = [
  (code) => code,
  (code) => code,
  (code) => code,
  (code, w) => `provide("${w}@1", function ($, need) {\n${code}\n});`,
  (code, w) => `try {\n${code}\n} catch (e) { log("${w}Failed"); }`,
  (code, w) => `if (log("${w}Allowed")) {\n${code}\n}`,
  (code) => `(function () {\n${code}\n})();`,
];

const statement = fc.record({
  form: fc.nat(STATEMENTS.length - 1),
  pick: fc.nat(20),
  isShort: fc.nat(7).map((n) => n === 3),
});
const piece = fc.record({
  isSource: fc.nat(2).map((n) => n < 2),
  statements: fc.array(statement, { minLength: 1, maxLength: 4 }),
});

/** Gives `{ code, sources }`. Each source has a `file`, a `text`, and a `mark`: a string that it logs. */
export const joinedScripts = fc
  .record({
    pieces: fc.array(piece, { minLength: 2, maxLength: 6 }),
    wrapper: fc.nat(WRAPPERS.length - 1),
    ownWrapper: fc.nat(OWN_WRAPPERS.length - 1),
  })
  .map(({ pieces, wrapper, ownWrapper }) => {
    const short = [..."etnoar"];
    const sources = [];
    let declared = [];
    const texts = pieces.map(({ isSource, statements }, index) => {
      const name = "apple birch cedar dahlia elder fern".split(" ")[index];
      if (ownWrapper > 2) declared = [];
      const lines = statements.map(({ form, pick, isShort }, line) => {
        const earlier = [...declared];
        const declare = (v, kind = "function") => declared.push({ v, kind }) && v;
        const known = (kind = "function") => {
          const fitting = earlier.filter((one) => one.kind === kind);
          return fitting[pick % fitting.length]?.v ?? STAND_INS[kind];
        };
        const w = name + "ABCD"[line];
        return STATEMENTS[form]({ w, v: (isShort && short.shift()) || `${w}Var`, declare, known });
      });
      const mark = `${name} mark`;
      lines.splice(statements[0].pick % (lines.length + 1), 0, `log("${mark}", "${name}Own");`);
      const text = `// ${name}\n${lines.join("\n")}\n`;
      if (!isSource) return text;
      sources.push({ file: `/js/${name}.js`, text, mark });
      return OWN_WRAPPERS[ownWrapper](text, name);
    });
    return { code: WRAPPERS[wrapper](texts.join("\n")), sources };
  });

/** What a script logs, and any error that ends it. */
export function traceOf(code) {
  const trace = [];
  const log = (...values) => trace.push(JSON.stringify(values));
  const jQuery = (selector) => log("jQuery", selector);
  const globals = {
    log,
    jQuery,
    $: (selector) => log("$", selector),
    provide: (name, body) => log(name) && body(jQuery),
  };
  try {
    runInNewContext(`var window = this;`, globals);
    runInNewContext(code, globals, { timeout: 5000 });
  } catch (error) {
    trace.push(`${error}`);
  }
  return trace;
}
