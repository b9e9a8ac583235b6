// The layout that docs/architecture.md describes.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path/posix";
import { expect, test } from "vitest";
import { PROJECT } from "../support/scratch.js";

const files = ["analysis", "cli", "common", "manifest-builder", "sw"].flatMap((top) =>
  readdirSync(join(PROJECT, top), { recursive: true }).flatMap((name) => (name.endsWith(".ts") ? join(top, name) : [])),
);
const imports = files.flatMap((from) =>
  [...readFileSync(join(PROJECT, from), "utf8").matchAll(/(?:from |import ?\(?)"(\.[^"]*\.ts)"/g)].map(([, name]) => ({
    from,
    to: join(dirname(from), name),
  })),
);
const topOf = (file) => file.split("/")[0];

test.each([
  ["folders", dirname],
  ["top folders", topOf],
])("no %s import each other, directly or by way of others", (_, folderOf) => {
  let edges = imports.filter(({ from, to }) => folderOf(from) !== folderOf(to));
  expect(edges).not.toEqual([]);
  // What is left, once each import that leads nowhere or comes from nowhere has gone, lies on a cycle.
  for (let before = 0; before !== edges.length; ) {
    before = edges.length;
    const [importing, imported] = ["from", "to"].map((end) => new Set(edges.map((edge) => folderOf(edge[end]))));
    edges = edges.filter(({ from, to }) => importing.has(folderOf(to)) && imported.has(folderOf(from)));
  }
  expect([...new Set(edges.map(({ from, to }) => `${folderOf(from)} -> ${folderOf(to)}`))]).toEqual([]);
});

test("the analysis has one door", () => {
  const entering = imports.filter(({ from, to }) => topOf(to) === "analysis" && topOf(from) !== "analysis");
  expect([...new Set(entering.map(({ to }) => to))]).toEqual(["analysis/index.ts"]);
});
