import { expect, test } from "vitest";
import { SketchIndex, sketchOf, wordsIn } from "../../analysis/syntax/sketch.ts";

/** A script that has `own` words of its own, and twenty that every other has too. */
function script(n, own) {
  const names = [
    ...Array.from({ length: own }, (_, m) => `part${n}name${m}`),
    ...Array.from({ length: 20 }, (_, m) => `step${m}`),
  ];
  return names.map((name) => `page.${name}();`).join("\n");
}

function found(texts, bundle) {
  const index = new SketchIndex();
  index.add(texts.map((text, n) => ({ n, sketch: sketchOf(Buffer.from(text), "js") })));
  return [...index.find(wordsIn(bundle, "js")).keys()].map(({ n }) => n).sort((a, b) => a - b);
}

test.each([12, 16, 21, 40])(
  "of many files of one shape with %i words of their own, a bundle's alone are found",
  (own) => {
    const texts = Array.from({ length: 300 }, (_, n) => script(n, own));
    expect(found(texts, texts[7] + texts[200])).toEqual([7, 200]);
  },
);

test("a file that has common words alone is found by them", () => {
  const texts = Array.from({ length: 300 }, (_, n) => script(n, n === 7 ? 0 : 21));
  expect(found(texts, texts[7])).toEqual([7]);
});
