import CleanCSS from "clean-css";
import { transformSync } from "esbuild";
import fc from "fast-check";
import postcss from "postcss";
import { expect, test } from "vitest";
import { cutBundle } from "../../analysis/cut/cut.ts";
import { patchBundle } from "../../analysis/cut/patch.ts";
import { seeded } from "../support/seed.js";

const MINIFIERS = {
  esbuild: (css) => transformSync(css, { minify: true, loader: "css" }).code,
  "clean-css": (css) => new CleanCSS().minify(css).styles,
};

// `w` is a word and `n` a number that no other rule has. The rest invites a minifier to merge and drop rules.
const RULES = [
  (w, n) => `.${w} { top: ${n}px; z-index: ${n}; }`,
  (w, n) => `.${w} a, .${w} b { width: ${n}px; }`,
  (w) => `.${w} { display: none; }`,
  (w) => `.${w}:hover { display: block; }`,
  (_, n) => `body { top: ${n}px; }`,
  () => ".hidden { display: none; }",
  (w, n) => `@media print { body { top: ${n}px; } .${w} { display: none; } }`,
];

const piece = fc.record({
  isSource: fc.nat(2).map((n) => n < 2),
  isWrapped: fc.nat(5).map((n) => n === 0),
  forms: fc.array(fc.nat(RULES.length - 1), { minLength: 1, maxLength: 4 }),
  markAt: fc.nat(4),
});
const joinedSheets = fc.array(piece, { minLength: 2, maxLength: 5 }).map((pieces) => {
  const sources = [];
  const texts = pieces.map(({ isSource, isWrapped, forms, markAt }, index) => {
    const name = "apple birch cedar dahlia elder".split(" ")[index];
    const rules = forms.map((form, line) => RULES[form](name + "ABCD"[line], 20 + index * 10 + line));
    const text = `/* ${name} */\n${rules.toSpliced(markAt, 0, `.${name}Mark { left: 90${index}px; opacity: .5; }`).join("\n")}\n`;
    if (isSource) sources.push({ file: `/${name}.css`, text });
    return isWrapped && !text.includes("@media") ? `@media screen {${text}}` : text;
  });
  return { code: texts.join(""), sources };
});

/** The value that wins for each medium, selector and property. */
function cascadeOf(css) {
  const values = {};
  postcss.parse(css).walkDecls(({ parent: rule, prop, value }) => {
    for (const medium of rule.parent.params ? [rule.parent.params.trim()] : ["print", "screen"]) {
      for (const selector of rule.selectors) values[`${medium} ${selector} ${prop}`] = value;
    }
  });
  return values;
}

const EDITS = {
  none: (text) => text,
  "a value": (text) => text.replace(/90\dpx/, "7px"),
  "a new last rule": (text) => `${text}.brandNew { display: none; }\n`,
  "a new first rule": (text) => `.brandNew { display: none; }\n${text}`,
};

test.each(Object.keys(MINIFIERS))("a patched stylesheet says what its sources say, edits included: %s", (tool) => {
  let [all, switched] = [0, 0];
  const property = fc.property(joinedSheets, ({ code, sources }) => {
    const text = MINIFIERS[tool](code);
    for (const [name, edit] of Object.entries(EDITS)) {
      const now = sources.map(({ file, text }) => ({ file, url: file, text: edit(text), isExact: name === "none" }));
      const segments = cutBundle(text, "css", now);
      const patched = patchBundle(
        { text, kind: "css", url: "/app.css", segments },
        new Map(now.map((one) => [one.file, one])),
      );
      const put = sources.filter(({ file }) => patched.switched.includes(file));
      const rebuilt = put.reduce((joined, source) => joined.replace(source.text, edit), code);
      expect(cascadeOf(patched.text), name).toEqual(cascadeOf(rebuilt));
      all += sources.length;
      switched += put.length;
    }
  });
  fc.assert(property, { ...seeded(100), unbiased: true });
  expect(switched / all).toBeGreaterThan(0.85);
});
