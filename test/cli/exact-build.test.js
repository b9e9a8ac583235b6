// How `--exact` runs a build. The tool is a stand-in for Vite that bundles with esbuild; test/frameworks has the real
// ones.
import { existsSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { describe, expect, test } from "vitest";
import { stampOf } from "../../common/node/paths.ts";
import { createSourceMap } from "../../dist/api.js";
import { commit, git, repository } from "../support/checkout.js";
import { placeOf } from "../support/maps.js";
import { BIN, execute, scratch, startDev } from "../support/scratch.js";
import { inTill, packed, TILL } from "../support/till.js";

const ESBUILD = createRequire(import.meta.url).resolve("esbuild");
const TOOL = {
  "node_modules/vite/package.json": '{ "name": "vite", "bin": { "vite": "bin.js" } }',
  "node_modules/vite/bin.js": `require(process.cwd() + "/vite.config.cjs");
const outdir = process.argv[process.argv.indexOf("--outDir") + 1];
const options = { entryPoints: ["src/main.js"], bundle: true, minify: true, sourcemap: process.argv.includes("--sourcemap") };
require(${JSON.stringify(ESBUILD)}).buildSync({ ...options, outdir });
`,
  "node_modules/vite/data.txt": "as installed",
  "node_modules/.cache/state": "the checkout's",
};

/** A checkout whose configuration runs `config`, in which `tell(value)` reaches the test; and the deployed bundle. */
function project(config = "", files = {}, make = repository) {
  const outside = scratch({ "app.js": packed().code, "tmp/.keep": "", told: "" });
  const lead = `const fs = require("node:fs");
const tell = (value) => fs.appendFileSync(${JSON.stringify(outside.path("told"))}, JSON.stringify(value) + "\\n");\n`;
  const folder = make({
    ...TILL,
    ".gitignore": "node_modules\n.env.local\n",
    "package.json": "{}",
    "vite.config.cjs": lead + config,
    ...files,
  });
  folder.write(TOOL);
  const env = { TMPDIR: outside.path("tmp"), XDG_CACHE_HOME: outside.path("cache") };
  const args = ["sourcemap", outside.path("app.js")];
  async function run(more, otherEnv, where = folder) {
    const result = await where.runWith({ ...env, ...otherEnv }, ...args, ...more);
    return {
      ...result,
      place: result.status === 0 && placeOf(outside.read("app.js"), JSON.parse(result.stdout), "reversePayment"),
    };
  }
  const told = () =>
    outside
      .read("told")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return {
    folder,
    outside,
    env,
    args,
    run,
    told,
    scratchFolders: () => outside.list("tmp").filter((name) => name !== ".keep"),
  };
}

const RIGHT = inTill("reversePayment");
const HANGS = `tell([process.pid, require("node:child_process").spawn("sleep", ["600"]).pid]);
Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`;
// In a container nobody may collect a process that has ended.
const isRunning = (pid) => existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));

test("nothing runs without the flag, which is offered; with it the build runs once, and later runs need no flag", async () => {
  const { run, told, scratchFolders } = project('tell("ran");');
  expect([(await run([])).stderr, told()]).toEqual([
    expect.stringMatching(/estimated\.\n.*pass --exact.*Vite build/),
    [],
  ]);
  const first = await run(["--exact"]);
  expect(first.stderr).toMatch(/^Building commit \w{7} in a scratch folder: vite build --outDir \S+ --sourcemap\n/);
  for (const { place, stderr } of [first, await run(["--exact"]), await run([])])
    expect([place, stderr]).toEqual([RIGHT, expect.stringMatching(/by the project's build\. The map is exact\.\n$/)]);
  expect([told(), scratchFolders()]).toEqual([["ran"], []]);
});

test("the tool gets its script's arguments, but no script runs, and no secret or ignored file is there", async () => {
  const scripts = {
    prebuild: "touch ran",
    build: "tsc && cross-env STAGE=live vite build --mode site --outDir /srv/www && ./deploy.sh",
  };
  const config = `const { STAGE, SENTRY_AUTH_TOKEN, HOME } = process.env;
tell([process.argv.slice(2, 5), process.argv.includes("/srv/www"), STAGE, SENTRY_AUTH_TOKEN, HOME === ${JSON.stringify(process.env.HOME)}]);
tell([".env", ".env.local", ".sentryclirc", "ran", "draft.js", "node_modules/.cache"].filter(fs.existsSync));
tell(String(require("node:child_process").execSync("git describe --tags && git remote")));`;
  const { folder, run, told } = project(config, {
    "package.json": JSON.stringify({ scripts }),
    ".env": "",
    ".sentryclirc": "",
  });
  git(folder, "tag", "v7");
  git(folder, "remote", "add", "origin", "https://git.shop.test/till");
  folder.write({ ".env.local": "TOKEN=1", "draft.js": "" });
  await run(["--exact"], { SENTRY_AUTH_TOKEN: "secret" });
  expect(told()).toEqual([[["build", "--mode", "site"], false, "live", null, false], [".env"], "v7\n"]);
});

test.for([
  ["a known tool", ["--exact"]],
  [
    "a command",
    [
      "--build-command",
      "echo more >> node_modules/vite/data.txt; node node_modules/vite/bin.js --outDir www --sourcemap",
    ],
  ],
])("what %s writes, in node_modules too, does not reach the checkout", async ([, flags]) => {
  const config = `const data = "node_modules/vite/data.txt";
fs.appendFileSync(data, "!");
fs.promises.writeFile("node_modules/vite/package.json", "{}");
fs.createWriteStream("node_modules/vite/bin.js", { flags: "a" }).end("// patched");
fs.writeFileSync("src/generated.js", "");`;
  const { folder, run } = project(config);
  const [before, stamp] = [folder.snapshot(), stampOf(folder.path("node_modules/vite/bin.js"))];
  const { place, stderr } = await run(flags);
  expect([place, stderr]).toEqual([RIGHT, expect.stringMatching(/The map is exact/)]);
  expect(folder.snapshot()).toEqual(before);
  expect(statSync(folder.path("node_modules/vite/data.txt")).nlink).toBe(1);
  expect(stampOf(folder.path("node_modules/vite/bin.js")), "it would pass for an edit").toBe(stamp);
});

test("--build-command has the person's environment", async () => {
  const { run, told } = project("tell(process.env.LICENCE_KEY);");
  await run(["--build-command", "node node_modules/vite/bin.js --outDir www --sourcemap"], { LICENCE_KEY: "k" });
  expect(told()).toEqual(["k"]);
});

describe("a build that does not finish leaves no process and no folder", () => {
  test.for(["SIGINT", "SIGTERM", "SIGKILL"])("after %s", async (signal) => {
    const { folder, env, args, told, scratchFolders } = project(HANGS);
    const [before, command] = [folder.snapshot(), folder.startWith(env, ...args, "--exact")];
    await expect.poll(told).toHaveLength(1);
    expect(scratchFolders()).toHaveLength(1);
    expect(await command.stop(signal)).toBe({ SIGINT: 130, SIGTERM: 143 }[signal] ?? signal);
    if (signal !== "SIGKILL") expect(scratchFolders()).toEqual([]);
    await expect.poll(() => [told()[0].filter(isRunning), scratchFolders()]).toEqual([[], []]);
    expect(folder.snapshot()).toEqual(before);
  });

  test("after Ctrl-C in dev", async () => {
    const { folder, env, told, scratchFolders } = project(HANGS);
    const dev = await startDev({ start: (...args) => folder.startWith(env, ...args) }, "--root", ".", "--exact");
    await expect.poll(told).toHaveLength(1);
    expect([await dev.stop(), scratchFolders()]).toEqual([0, []]);
    await expect.poll(() => told()[0].filter(isRunning)).toEqual([]);
  });

  test("when the API's caller aborts it", async () => {
    const { folder, outside, told } = project(HANGS);
    const stopping = new AbortController();
    const mapping = createSourceMap(outside.path("app.js"), { root: folder.dir, exact: true, signal: stopping.signal });
    await expect.poll(told).toHaveLength(1);
    stopping.abort();
    await expect(mapping).rejects.toThrow(/aborted/);
    await expect.poll(() => told()[0].filter(isRunning)).toEqual([]);
  });

  test.for([
    ["at the time limit", HANGS, /failed: it took over 2 s/],
    [
      "when it fails",
      'console.error("no licence server"); process.exit(3);',
      /\| no licence server\n[\s\S]*exit code 3/,
    ],
    ["when it writes no map", "process.argv.pop();", /it wrote no source map/],
  ])("%s, and the estimate stands", async ([, config, said]) => {
    const { run, told, scratchFolders } = project(config);
    const { place, stderr } = await run(["--exact"], config === HANGS && { REJUICE_BUILD_TIMEOUT: "2" });
    expect([place, stderr, scratchFolders()]).toEqual([RIGHT, expect.stringMatching(said), []]);
    expect(stderr).toMatch(/The map is estimated/);
    await expect.poll(() => told().flat().filter(isRunning)).toEqual([]);
  });

  test("when the scratch folder cannot be written", async () => {
    const { folder, env, args, scratchFolders } = project("", { "large.txt": "x".repeat(300_000) });
    const command = ["-c", 'ulimit -f 100; exec "$@"', "sh", process.execPath, BIN, ...args, "--exact"];
    const { status, stderr } = await execute("sh", command, { cwd: folder.dir, env: { ...process.env, ...env } });
    expect([status, stderr, scratchFolders()]).toEqual([0, expect.stringMatching(/failed: in .*tmp[\s\S]*TMPDIR/), []]);
  });
});

describe("which commit is built", () => {
  const withCharge = (change) => ({ "src/cards/charge.js": change(TILL["src/cards/charge.js"]) });

  test("the one whose build fits, though later ones only added code", async () => {
    const { folder, run } = project();
    const deployed = String(git(folder, "rev-parse", "--short=7", "HEAD")).trim();
    commit(
      folder,
      withCharge((text) => text.replace("  if (cents", "  card.gateway.warmUp(cents, card.number);\n  if (cents")),
    );
    folder.write({ "src/main.js": "half typed(" });
    const { place, stderr } = await run(["--exact"]);
    expect([place, stderr]).toEqual([RIGHT, expect.stringContaining(`Building commit ${deployed}`)]);
    expect(stderr).toMatch(/lacks 1 commit[\s\S]*2 files have changed[\s\S]*The map is exact/);
  });

  test("if none does, it says that the site runs another", async () => {
    const { run } = project(
      "",
      withCharge((text) => text.replace("over the limit", "beyond what is allowed")),
    );
    const { place, stderr } = await run(["--exact"]);
    expect([place, stderr]).toEqual([
      RIGHT,
      expect.stringMatching(
        /src\/cards\/charge\.js is not as in the build, so the site runs another commit.*\n.*--rev/,
      ),
    ]);
  });

  test("the one that --rev names", async () => {
    const { folder, run, told } = project('tell(fs.existsSync("later.txt"));');
    commit(folder, { "later.txt": "" });
    await run(["--exact", "--rev", "HEAD~"]);
    expect(told()).toEqual([false]);
  });

  test("with no git, a copy of the folder without its .env files", async () => {
    const { run, told } = project(
      'tell([".env", "draft.js"].filter(fs.existsSync));',
      { ".env": "", "draft.js": "" },
      scratch,
    );
    const { place, stderr } = await run(["--exact"]);
    expect([place, stderr, told()]).toEqual([
      RIGHT,
      expect.stringMatching(/^Building a copy of this folder.*\n.*is exact/),
      [["draft.js"]],
    ]);
  });
});

test("of a workspace's packages, the one with the bundle's files is built, wherever the command runs", async () => {
  const inside = (folder, files) =>
    Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));
  const built = { "package.json": "{}", "vite.config.cjs": "" };
  const { folder, run } = project();
  for (const name of ["src", "vite.config.cjs"]) folder.remove(name);
  commit(folder, { ...inside("apps/till", { ...TILL, ...built }), ...inside("apps/blog", built) });
  const { place, stderr } = await run(["--exact"]);
  expect([place, stderr]).toEqual([
    `apps/till/${RIGHT}`,
    expect.stringMatching(/^Building commit \w+ of apps\/till [\s\S]*is exact/),
  ]);
  expect(await run([], {}, folder.inside("apps/till"))).toMatchObject({
    place: RIGHT,
    stderr: expect.stringMatching(/is exact/),
  });
});

test.for([
  ["vite.config.cjs", /No build of Vite, .* is found here[\s\S]*--build-command/],
  ["node_modules", /vite is not installed[\s\S]*Install the project's packages/],
])("without %s it says what is missing", async ([name, said]) => {
  const { folder, run } = project();
  folder.remove(name);
  expect(await run(["--exact"])).toMatchObject({ place: RIGHT, stderr: expect.stringMatching(said) });
});
