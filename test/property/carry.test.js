// Whatever two builds differ in, a call that gets a place from the other's map gets the place that its own map has.
import { FlattenMap, originalPositionFor } from "@jridgewell/trace-mapping";
import { transformSync } from "esbuild";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BuiltCode } from "../../analysis/exact/built-code.ts";
import { pairLexemes, UNPAIRED } from "../../analysis/exact/carry.ts";
import { lexemesOf } from "../../analysis/exact/lexemes.ts";
import { MovedText } from "../../analysis/exact/moved-text.ts";
import { parseMap } from "../../common/source-maps.ts";
import { seeded } from "../support/seed.js";

/** Statements start and end alike, and differ in one word. */
const statement = (n) =>
  `window.shop.track(${["document.title", "location.href"][n % 2]}, "step${n}", { sent: true });`;

function build(numbers) {
  const { code, map } = transformSync(numbers.map(statement).join("\n"), {
    minify: true,
    sourcemap: "external",
    sourcefile: "a.js",
  });
  return { code, map: parseMap(map) };
}

/** Two lists of distinct numbers in one order, of which each lacks a few of the other's. */
const versions = fc
  .array(fc.constantFrom(..."bbbbbbbb12"), { minLength: 12, maxLength: 40 })
  .map((kinds) => ["2", "1"].map((other) => kinds.flatMap((kind, n) => (kind === other ? [] : n))));

test("a paired call is in the same statement, and nearly all shared ones are paired", () => {
  const counts = { shared: 0, paired: 0 };
  const property = fc.property(versions, ([ours, theirs]) => {
    const [deployed, local] = [build(ours), build(theirs)];
    const built = new BuiltCode(
      [{ origin: "build", mapFile: "a.map", built: { name: "a.js", code: local.code }, read: () => local.map }],
      "js",
    );
    const [lexemes, truth] = [lexemesOf(deployed.code, "js"), new FlattenMap(deployed.map)];
    const paired = pairLexemes(lexemes, "a.js", built);
    for (const [index, column] of lexemes.starts.entries()) {
      if (!deployed.code.startsWith("track(", column)) continue;
      const n = ours[originalPositionFor(truth, { line: 1, column }).line - 1];
      if (theirs.includes(n)) counts.shared++;
      if (paired[index] === UNPAIRED) continue;
      counts.paired++;
      // Where one statement has replaced another, the two are one statement that was edited.
      const other = theirs[built.originalAt(paired[index]).line];
      if (theirs.includes(n) && ours.includes(other)) expect(other).toBe(n);
    }
  });
  fc.assert(property, seeded(150));
  expect(counts.paired).toBeGreaterThan(0.8 * counts.shared);
});

test("a line that two versions share moves to itself, however they are indented", () => {
  const property = fc.property(
    versions,
    fc.constantFrom("\n", "\r\n\t", "\n// a note\n"),
    ([ours, theirs], between) => {
      const [from, to] = [ours.map(statement).join("\n"), theirs.map(statement).join(between)];
      const moved = new MovedText(from, to);
      for (const n of ours.filter((one) => theirs.includes(one)))
        expect(moved.offsetOf(from.indexOf(statement(n)) + 12)).toBe(to.indexOf(statement(n)) + 12);
    },
  );
  fc.assert(property, seeded(150));
});
