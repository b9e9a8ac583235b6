import { spawnSync } from "node:child_process";
import { readFileSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { loadComposition } from "../../manifest-builder/composition.ts";
import { BIN, command, folderWith, race, row } from "./measure.js";

const node = (args, cwd) => command(process.execPath, args, cwd);

export async function benchBuild() {
  const { sources } = loadComposition({ ini: "demo/rejuice.ini" }).bundles.find(({ url }) =>
    url.endsWith("libraries.min.js"),
  );
  // All three contenders get only the files that YUI Compressor can parse.
  const readable = sources.filter(({ file }) => spawnSync("yui-compressor", [file], { stdio: "ignore" }).status === 0);
  const texts = readable.map(({ file }) => readFileSync(file, "utf8"));
  const dir = folderWith({
    ...Object.fromEntries(texts.map((text, index) => [`${index}.js`, text])),
    "joined.js": texts.join("\n;\n"),
    "rejuice.ini": `[main]\nurl_prefix = /\nfilepath = .\nours.js = ${texts.map((_, index) => `${index}.js`).join(" ")}`,
  });
  const build = node([BIN, "build"], dir);
  const times = await race(
    {
      ours() {
        rmSync(join(dir, "ours.js"), { force: true });
        return build();
      },
      yui: command("yui-compressor", ["joined.js", "-o", "yui.js"], dir),
      // The native binary itself; node_modules/.bin/esbuild may be a script that starts Node first.
      esbuild: command(
        resolve(`node_modules/@esbuild/${process.platform}-${process.arch}/bin/esbuild`),
        ["joined.js", "--minify", "--target=es5", "--outfile=esbuild.js"],
        dir,
      ),
      node: node(["-e", "0"]),
    },
    9,
    1,
  );
  const size = (name) => statSync(join(dir, name)).size / 1000;
  row(`build ${readable.length} of the demo's ${sources.length} library files`, times.ours, {
    beside: "YUI Compressor",
    theirs: times.yui,
    atLeast: 10,
  });
  row("the same, less Node's start", times.ours - times.node, {
    beside: "esbuild's CLI",
    theirs: times.esbuild,
    atMost: 1.5,
  });
  row("that bundle's size", size("ours.js"), {
    beside: "YUI Compressor",
    theirs: size("yui.js"),
    atMost: 1,
    unit: "kB",
  });
}

export async function benchManifest() {
  const project = (count) =>
    folderWith({
      "rejuice.ini": `[main]\nurl_prefix = /\nfilepath = .\n${Array.from({ length: count / 100 }, (_, n) => `${n}.min.js = ${n}/99.js\n`).join("")}`,
      ...Object.fromEntries(
        Array.from({ length: count }, (_, n) => [
          `${Math.floor(n / 100)}/${n % 100}.js`,
          `${n % 100 ? `// @depends ${(n % 100) - 1}.js\n` : ""}${"var x = 1;\n".repeat(100)}`,
        ]),
      ),
    });
  const [small, large] = [project(1000), project(10_000)];
  const scale = await race({ small: node([BIN, "manifest"], small), large: node([BIN, "manifest"], large) }, 7, 1);
  row("manifest of 10,000 sources", scale.large, { beside: "1,000 sources", theirs: scale.small, atMost: 12 });
  const { stderr } = spawnSync("/usr/bin/time", ["-f", "%M", process.execPath, BIN, "manifest"], {
    cwd: large,
    stdio: ["ignore", "ignore", "pipe"],
  });
  row("its peak memory", Number(stderr) / 1000, { unit: "MB", limit: 300 });

  const start = await race({ ours: node([BIN, "manifest"], "demo"), node: node(["-e", "0"]) }, 21);
  row("`rejuice manifest` on the demo", start.ours, { beside: "`node -e 0`", theirs: start.node, atMost: 3 });
}
