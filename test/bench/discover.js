import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { BIN, command, folderWith, race, row } from "./measure.js";

/** A script that shares its shape with every other, and has names of its own. */
const source = (n) =>
  Array.from(
    { length: 20 },
    (_, m) => `window.part${n}step${m} = function (element) {
  element.setAttribute("data-part${n}", "step${m} of part${n}");
  return element.querySelector(".part${n}-step${m}") || document.body;
};
`,
  ).join("");

/** `count` sources, with a bundle for each ten. */
function project(count) {
  const files = {};
  for (let start = 0; start < count; start += 10) {
    const texts = Array.from({ length: 10 }, (_, step) => source(start + step));
    for (const [step, text] of texts.entries()) files[`src/${start}/${step}.js`] = text;
    files[`out/${start}.min.js`] = transformSync(texts.join(""), { minify: true }).code;
  }
  return files;
}

function init(dir, folder = ".") {
  const run = command(process.execPath, [BIN, "init", folder, "--url-prefix", "/"], dir);
  return () => {
    rmSync(join(dir, "rejuice.ini"), { force: true });
    return run();
  };
}

export async function benchDiscover() {
  const packages = Object.fromEntries(
    Array.from({ length: 20_000 }, (_, n) => [`node_modules/p${n % 500}/${n}.js`, source(-n)]),
  );
  const [small, large, withPackages] = [project(500), project(5000), { ...project(500), ...packages }].map(folderWith);
  const times = await race({ small: init(small), large: init(large), withPackages: init(withPackages) }, 5, 1);
  row("`init` on 5,000 sources in 500 bundles", times.large, {
    beside: "a tenth of them",
    theirs: times.small,
  });
  row("that tenth, beside 20,000 files in `node_modules`", times.withPackages, {
    beside: "alone",
    theirs: times.small,
  });

  const [empty, wordpress] = [folderWith({}), "/usr/share/wordpress"];
  const { time } = await race({ time: init(empty, wordpress) }, 3, 1);
  row("`init` on WordPress's 1,300 files", time / 1000, { unit: "s" });
  const args = ["-f", "%M", process.execPath, BIN, "init", wordpress, "-o", "memory.ini"];
  const { stderr } = spawnSync("/usr/bin/time", args, { cwd: empty, stdio: ["ignore", "ignore", "pipe"] });
  row("its peak memory", Number(stderr) / 1000, { unit: "MB" });
}
