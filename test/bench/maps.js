import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { buildSync } from "esbuild";
import { BIN, command, folderWith, race, row } from "./measure.js";

/** A module that shares its shape with every other, and has names of its own. Minified, it is about 4 kB. */
export const typedModule = (n) =>
  Array.from(
    { length: 20 },
    (_, m) => `export function part${n}step${m}(element: HTMLElement, rows: { cost${m}: number }[]): Element {
  const total = rows.reduce((sum, row) => sum + row.cost${m}, ${n});
  if (total > ${m}) {
    element.setAttribute("data-part${n}", \`step${m} of \${total.toFixed(2)}\`);
  }
  return element.querySelector(".part${n}-step${m}") ?? document.body;
}
`,
  ).join("");

/** A checkout of TypeScript, whose public/app.js is a bundle of that many megabytes. */
export function typedProject(megabytes) {
  const numbers = Array.from({ length: Math.round(megabytes * 245) }, (_, n) => n);
  const dir = folderWith({
    ...Object.fromEntries(numbers.map((n) => [`src/${n}.ts`, typedModule(n)])),
    "src/main.ts": numbers
      .map((n) => `import * as part${n} from "./${n}";\nObject.assign(window, part${n});\n`)
      .join(""),
  });
  buildSync({ absWorkingDir: dir, entryPoints: ["src/main.ts"], bundle: true, minify: true, outfile: "public/app.js" });
  return dir;
}

export async function benchMaps() {
  const [small, large] = [1, 10].map(typedProject);
  // A cache folder that cannot be made, so that each run estimates anew.
  const args = ["XDG_CACHE_HOME=/dev/null", process.execPath, BIN, "sourcemap", "public/app.js"];
  const terser = [
    resolve("node_modules/terser/bin/terser"),
    "public/app.js",
    "-c",
    "-m",
    "--source-map",
    "-o",
    resolve(folderWith({}), "again.js"),
  ];
  const times = await race(
    {
      small: command("env", args, small),
      large: command("env", args, large),
      terser: command(process.execPath, terser, small),
    },
    3,
    1,
  );
  row("`sourcemap` for 1 MB from TypeScript", times.small, {
    beside: "terser minifying it again",
    theirs: times.terser,
  });
  row("`sourcemap` for 10 MB", times.large, { beside: "1 MB", theirs: times.small });
  const options = { cwd: large, stdio: ["ignore", "ignore", "pipe"], encoding: "utf8" };
  const { stderr } = spawnSync("/usr/bin/time", ["-f", "%M", "env", ...args], options);
  row("its peak memory", Number(stderr.trim().split("\n").at(-1)) / 1000, { unit: "MB" });
}
