import { readFileSync } from "node:fs";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { PROJECT } from "../support/scratch.js";

test("the notices hold the licence of each package in the worker, and of any that those have built in", async () => {
  const options = { absWorkingDir: PROJECT, entryPoints: ["sw/worker/index.ts"], bundle: true, write: false };
  const { metafile } = await build({ ...options, metafile: true });
  const names = Object.keys(metafile.inputs).flatMap(
    (path) => /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
  );
  const dependencies = names.flatMap((name) =>
    Object.keys(JSON.parse(readFileSync(`${PROJECT}/node_modules/${name}/package.json`)).dependencies ?? {}),
  );
  const notices = readFileSync(`${PROJECT}/dist/THIRD-PARTY-LICENSES.txt`, "utf8").split(/^-{72}\n/m);
  const licensed = notices.filter((text) => /copyright/i.test(text)).map((text) => text.split("\n")[0]);
  expect(names).toEqual(expect.arrayContaining(["entities", "idb-keyval", "workbox-routing"]));
  expect(licensed).toEqual(expect.arrayContaining([...names, ...dependencies]));
});
