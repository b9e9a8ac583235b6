import fc from "fast-check";
import { expect, test } from "vitest";
import { cutBundle } from "../../manifest-builder/patch/cut.ts";
import { patchBundle } from "../../manifest-builder/patch/patch.ts";
import { joinedScripts, MINIFIERS, traceOf } from "../support/joined-scripts.js";
import { seeded } from "../support/seed.js";

test.each(Object.keys(MINIFIERS))("a patched bundle does what the server's does, and shows edits: %s", (tool) => {
  let [all, switched] = [0, 0];
  const property = fc.property(joinedScripts, fc.boolean(), ({ code, sources }, isExact) => {
    const text = MINIFIERS[tool](code);
    const originals = sources.map((source) => ({ ...source, isExact }));
    const segments = JSON.parse(JSON.stringify(cutBundle(text, "js", originals)));
    expect(segments.map(({ start, end }) => text.slice(start, end)).join("")).toBe(text);
    const patch = (textOf) => {
      const now = new Map(sources.map((source) => [source.file, { url: source.file, text: textOf(source) }]));
      return patchBundle({ text, kind: "js", url: "/app.js", segments }, now);
    };
    const trace = traceOf(text).join("\n");
    const patched = patch((source) => source.text);
    expect(traceOf(patched.text).join("\n")).toBe(trace);

    const edit = (code, { mark }) => code.replace(mark, `edited ${mark}`);
    const shown = sources.filter(({ file }) => patched.switched.includes(file));
    expect(traceOf(patch((source) => edit(source.text, source)).text).join("\n")).toBe(shown.reduce(edit, trace));
    all += sources.length;
    switched += shown.length;
  });
  fc.assert(property, { ...seeded(80), unbiased: true });
  expect(switched / all).toBeGreaterThan(0.7);
});
