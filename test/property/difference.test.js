import { readFileSync } from "node:fs";
import { tokenizer } from "acorn";
import fc from "fast-check";
import { expect, test } from "vitest";
import { differences } from "../support/difference.js";
import { PROJECT } from "../support/scratch.js";
import { seeded } from "../support/seed.js";
import { SCRIPT_TOOLS, STYLE_TOOLS } from "../support/widgets.js";

const read = (folder, extension, names) =>
  names.split(" ").map((name) => readFileSync(`${PROJECT}/node_modules/${folder}/${name}.${extension}`, "utf8"));

const SOURCES = {
  js: [
    ...read("bootstrap/js", "js", "alert button collapse dropdown modal tab"),
    ...read("jquery-ui/ui", "js", "labels widgets/progressbar"),
  ],
  css: [
    ...read("jquery-ui/themes/base", "css", "accordion button dialog menu slider tabs"),
    ...read("rickshaw/src/css", "css", "detail legend"),
  ],
};

/** The offsets at which a digit can be put in, to change a string's first word or a length. */
const EDITABLE = {
  js: (text) =>
    [...tokenizer(text, { ecmaVersion: "latest" })]
      .filter(({ type, value }) => type.label === "string" && /^\w/.test(value) && value !== "use strict")
      .map(({ start }) => start + 2),
  css: (text) =>
    [...text.matchAll(/^\s*(?:width|height|padding|margin|top|left)[-a-z]*: -?(?=[1-9.])/gm)].map(
      (match) => match.index + match[0].length,
    ),
};

const cases = Object.entries({ js: SCRIPT_TOOLS, css: STYLE_TOOLS }).flatMap(([kind, tools]) =>
  Object.entries(tools).map(([name, tool]) => [kind, name, tool]),
);

test.each(cases)("%s through %s: no source differs, until one value in it is changed", (kind, _, tool) => {
  const chosen = fc.shuffledSubarray(SOURCES[kind], { minLength: 1, maxLength: 3 });
  const property = fc.property(chosen, fc.nat(), fc.nat(), (texts, which, where) => {
    const bundle = tool(texts);
    expect(differences(kind, bundle, ...texts).filter(Boolean)).toEqual([]);

    const index = which % texts.length;
    const offsets = EDITABLE[kind](texts[index]);
    const offset = offsets[where % offsets.length];
    const edited = texts.with(index, `${texts[index].slice(0, offset)}7${texts[index].slice(offset)}`);
    expect(differences(kind, bundle, ...edited).map(Boolean)).toEqual(texts.map((_, at) => at === index));
  });
  fc.assert(property, seeded(8));
});
