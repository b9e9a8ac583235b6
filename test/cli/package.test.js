import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { execute, PROJECT, scratch, TREE } from "../support/scratch.js";

async function must(cwd, command, ...args) {
  const { status, stdout, stderr } = await execute(command, args, { cwd });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** The working tree as a repository of its own, so that packing does not rebuild dist/ under the other tests. */
async function repository() {
  const { dir } = scratch();
  const files = await must(PROJECT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const name of files.split("\0").filter(Boolean)) cpSync(join(PROJECT, name), join(dir, name));
  await must(dir, "git", "init", "-q");
  await must(dir, "git", "add", ".");
  await must(
    dir,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "-c",
    "commit.gpgsign=false",
    "commit",
    "-qm",
    "Copy",
  );
  return dir;
}

const PROGRAM = `import { buildBundles, createManifest, loadComposition, RejuiceError, type Manifest } from "rejuice";
import { useSources } from "rejuice/playwright";
const composition = loadComposition({ ini: "rejuice.ini" });
const manifest: Manifest = createManifest(composition);
const { bundles } = await buildBundles(composition, { minify: true });
let line: number | undefined;
try {
  loadComposition({ text: "[main]\\nnonsense = 1" });
} catch (error) {
  if (error instanceof RejuiceError) line = error.problems[0]?.place?.line;
}
console.log(Object.keys(manifest.bundles)[0], bundles[0]?.status, line, typeof useSources);
`;

async function installAndUse(specifier) {
  const folder = scratch({
    "package.json": '{"type":"module"}',
    "rejuice.ini": `${TREE}x.min.js = x.js`,
    "s/x.js": "var x = 1;",
    "use.ts": PROGRAM,
  });
  await must(folder.dir, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", specifier);
  await must(folder.dir, "node_modules/.bin/rejuice", "install", "--root", "s");
  expect(folder.list("s")).toEqual(["rejuice", "rejuice-sw.js", "x.js"]);
  const types = ["--types", "node", "--typeRoots", join(PROJECT, "node_modules/@types")];
  await must(
    folder.dir,
    join(PROJECT, "node_modules/.bin/tsc"),
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    ...types,
    "use.ts",
  );
  expect(await must(folder.dir, process.execPath, "use.js")).toBe("/static/x.min.js written 2 function\n");
}

test("installed from npm pack, the command and the typed API work", async () => {
  const dir = await repository();
  await must(dir, "ln", "-s", join(PROJECT, "node_modules"));
  const tarball = (await must(dir, "npm", "pack", "--silent")).trim().split("\n").at(-1);
  await installAndUse(join(dir, tarball));
}, 600_000);

test("installed from a git URL, the command and the typed API work", async () => {
  await installAndUse(`git+file://${await repository()}`);
}, 600_000);
