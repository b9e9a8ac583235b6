import fc from "fast-check";
import { expect, test } from "vitest";
import { cutBundle } from "../../analysis/cut/cut.ts";
import { patchBundle } from "../../analysis/cut/patch.ts";
import { joinedScripts, MINIFIERS, traceOf } from "../support/joined-scripts.js";
import { seeded } from "../support/seed.js";

const unedited = ({ text }) => text;
const everyString = ({ text }) => text.replace(/"(\w[\w ]*)"/g, '"$1 edited"');
const oneString = ({ text, mark }) => text.replace(mark, `edited ${mark}`);
const lastLine = ({ text }) => `${text}log("brandNew", window.location);\n`;
const firstLine = ({ text }) => `log("brandNew");\n${text}`;

// The version of a source that the bundle is cut by, and the one that is put in.
const TRIALS = {
  "known to be the built version": { cutBy: unedited, isExact: true, put: unedited },
  "edited all over since": { cutBy: unedited, put: everyString },
  "with a changed string and no history": { cutBy: oneString, put: oneString },
  "with a new last line and no history": { cutBy: lastLine, put: lastLine },
  "with a new first line and no history": { cutBy: firstLine, put: firstLine },
};

function patch(text, sources, { cutBy, isExact, put }) {
  const originals = sources.map((source) => ({ file: source.file, text: cutBy(source), isExact }));
  const segments = JSON.parse(JSON.stringify(cutBundle(text, "js", originals)));
  expect(segments.map(({ start, end }) => text.slice(start, end)).join("")).toBe(text);
  const now = new Map(sources.map((source) => [source.file, { url: source.file, text: put(source) }]));
  return patchBundle({ text, kind: "js", url: "/app.js", segments }, now);
}

test.for(Object.keys(MINIFIERS))("a patched bundle does what its sources do: %s", async (tool, { annotate }) => {
  const shares = Object.entries(TRIALS).map(([name, trial]) => ({ name, trial, all: 0, switched: 0 }));
  const property = fc.property(joinedScripts, ({ code, sources }) => {
    const text = MINIFIERS[tool](code);
    const trace = traceOf(code);
    // A minifier may drop code that throws, and has faults of its own.
    fc.pre(!/Error/.test(trace.at(-1)) && traceOf(text).join() === trace.join());
    for (const share of shares) {
      const patched = patch(text, sources, share.trial);
      const switched = sources.filter(({ file }) => patched.switched.includes(file));
      const rebuilt = switched.reduce((all, source) => all.replace(source.text, () => share.trial.put(source)), code);
      expect(traceOf(patched.text), share.name).toEqual(traceOf(rebuilt));
      share.all += sources.length;
      share.switched += switched.length;
    }
  });
  fc.assert(property, { ...seeded(60), unbiased: true });
  await annotate(shares.map(({ name, all, switched }) => `${Math.floor((100 * switched) / all)}% ${name}`).join("\n"));
  // Keeping every file would pass too.
  for (const { name, all, switched } of shares) expect(switched / all, name).toBeGreaterThan(0.55);
});
