import { readFileSync } from "node:fs";
import { satisfies, subset } from "semver";
import { expect, test } from "vitest";
import { PROJECT } from "../support/scratch.js";

const read = (name) => JSON.parse(readFileSync(`${PROJECT}/${name}`, "utf8"));
const range = read("package.json").engines.node;

test("engines admits only versions of Node that can require an ES module", () => {
  const versions = ["20.18.3", "20.19.0", "21.7.3", "22.11.0", "22.12.0", "24.0.0"];
  expect(versions.filter((version) => satisfies(version, range))).toEqual(["20.19.0", "22.12.0", "24.0.0"]);
});

test("and only those that each installed package admits", () => {
  const packages = Object.entries(read("package-lock.json").packages).filter(([, { dev }]) => !dev);
  expect(packages.filter(([, { engines }]) => !subset(range, engines?.node ?? "*")).map(([path]) => path)).toEqual([]);
});
