import { deepEqual } from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { BIN, command, folderWith, race, row } from "./measure.js";

const node = (args, cwd) => command(process.execPath, args, cwd);

const ADMIN_SCRIPTS = "/usr/share/wordpress/wp-admin/js";

export async function benchBuild() {
  const names = readdirSync(ADMIN_SCRIPTS).filter((name) => /(?<!\.min)\.js$/.test(name));
  const dir = folderWith({
    ...Object.fromEntries(names.map((name) => [name, readFileSync(join(ADMIN_SCRIPTS, name))])),
    "rejuice.ini": `[main]\nurl_prefix = /\nfilepath = .\n${names.map((name) => `min/${name} = ${name}\n`).join("")}`,
  });
  const min = join(dir, "min");
  // Every contender starts with an empty folder, and must leave a file for each script.
  const afresh = (run) => async () => {
    rmSync(min, { recursive: true, force: true });
    mkdirSync(min);
    const time = await run();
    deepEqual(readdirSync(min).sort(), names.toSorted());
    return time;
  };
  const size = () => names.reduce((sum, name) => sum + statSync(join(min, name)).size, 0) / 1000;

  const options = { entryPoints: names, minify: true, target: "es5", outdir: "min" };
  const callApi = `require(${JSON.stringify(resolve("node_modules/esbuild"))}).build(${JSON.stringify(options)})`;
  // The native binary itself; node_modules/.bin/esbuild may be a script that starts Node first.
  const binary = resolve(`node_modules/@esbuild/${process.platform}-${process.arch}/bin/esbuild`);
  const times = await race(
    {
      esbuild: afresh(command(binary, [...names, "--minify", "--target=es5", "--outdir=min"], dir)),
      floor: afresh(node(["-e", callApi], dir)),
      ours: afresh(node([BIN, "build"], dir)),
    },
    15,
  );
  const ourSize = size();

  const yui = (name) => command("yui-compressor", [name, "-o", `min/${name}`], dir)();
  await yui(names[0]);
  // One round is enough, since it is the sum of many processes.
  const yuiTime = await afresh(async () => {
    let sum = 0;
    for (const name of names) sum += await yui(name);
    return sum;
  })();

  const esbuild = { beside: "esbuild's binary", theirs: times.esbuild };
  row(`\`build\` of WordPress's ${names.length} admin scripts, a bundle each`, times.ours, esbuild);
  row("control: Node making one call of esbuild's API", times.floor, esbuild);
  row("that `build`", times.ours, { beside: "YUI Compressor, a process a bundle", theirs: yuiTime, faster: true });
  row("those bundles' size", ourSize, { beside: "YUI Compressor", theirs: size(), unit: "kB" });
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
  row("manifest of 10,000 sources", scale.large, { beside: "1,000 sources", theirs: scale.small });
  const { stderr } = spawnSync("/usr/bin/time", ["-f", "%M", process.execPath, BIN, "manifest"], {
    cwd: large,
    stdio: ["ignore", "ignore", "pipe"],
  });
  row("its peak memory", Number(stderr) / 1000, { unit: "MB" });

  const start = await race({ ours: node([BIN, "manifest"], "demo"), node: node(["-e", "0"]) }, 21);
  row("`rejuice manifest` on the demo", start.ours, { beside: "`node -e 0`", theirs: start.node });
}
