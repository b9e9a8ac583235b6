// `--exact` beside the bare build, and discovery on a page of many packed scripts.
import { execFileSync, spawn } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { chromium } from "playwright";
import { launchOptions } from "../../cli/browser/launch.ts";
import { typedModule } from "./maps.js";
import { BIN, command, folderWith, race, row, timed } from "./measure.js";
import { startSite } from "./site.js";

const COMPONENTS = 300;
const SCRIPTS = 40;

const component = (n) => `<script setup>
import { computed, ref } from "vue";
const rows = ref([{ name: "tea ${n}", cents: ${n} }]);
const total${n} = computed(() => rows.value.reduce((sum, row) => sum + row.cents, 0));
</script>

<template>
${Array.from({ length: 8 }, (_, m) => `  <p v-for="row in rows" :key="row.name" class="part${n}-${m}" @click="row.cents += ${m}">{{ row.name.padEnd(${m}) }} {{ total${n}.toFixed(${m}) }}</p>\n`).join("")}</template>
`;

function commitAll(dir) {
  for (const args of ["init", "add --all", "-c user.name=test -c user.email=test@example.test commit -m All"])
    execFileSync("git", args.split(" "), { cwd: dir, stdio: "ignore" });
}

export async function benchExact() {
  const numbers = Array.from({ length: COMPONENTS }, (_, n) => n);
  const dir = folderWith({
    ".gitignore": "node_modules",
    "package.json": JSON.stringify({
      type: "module",
      dependencies: { vite: "6.4.1", vue: "3.5.48", "@vitejs/plugin-vue": "5.2.4" },
    }),
    "index.html": '<div id="app"></div><script type="module" src="/src/main.js"></script>',
    "vite.config.js": 'import vue from "@vitejs/plugin-vue";\nexport default { plugins: [vue()] };\n',
    "src/main.js": `import { createApp, h } from "vue";\n${numbers.map((n) => `import Part${n} from "./Part${n}.vue";\n`).join("")}
createApp(() => [${numbers.map((n) => `h(Part${n})`)}]).provide("api", import.meta.env.VITE_API).mount("#app");\n`,
    ...Object.fromEntries(numbers.map((n) => [`src/Part${n}.vue`, component(n)])),
  });
  execFileSync("npm", ["install", "--ignore-scripts", "--no-package-lock"], { cwd: dir, stdio: "ignore" });
  commitAll(dir);
  const [site, out, cache] = [folderWith({}), folderWith({}), folderWith({})];
  const vite = [process.execPath, "node_modules/vite/bin/vite.js", "build", "--outDir"];
  await command("env", ["VITE_API=https://api.shop.test", ...vite, site], dir)();
  const bundle = join(site, "assets", readdirSync(join(site, "assets"))[0]);
  const mapping = (...flags) =>
    command("env", [`XDG_CACHE_HOME=${cache}`, process.execPath, BIN, "sourcemap", bundle, ...flags], dir);
  function exact() {
    rmSync(cache, { recursive: true, force: true });
    return mapping("--exact")();
  }
  const times = await race({ bare: command("env", [...vite, out, "--sourcemap"], dir), exact, later: mapping() }, 7, 1);
  const beside = { beside: "`vite build --sourcemap`", theirs: times.bare };
  row(`\`sourcemap --exact\` for ${COMPONENTS} Vue components`, times.exact, beside);
  row("the same at a later run", times.later, beside);
  await benchLargeSite();
}

/**
 * Each script has 40 modules. Every fourth is of the project's TypeScript, and the others are of no file in the
 * checkout.
 */
async function benchLargeSite() {
  const scripts = Array.from({ length: SCRIPTS }, (_, n) => n);
  const modulesOf = (n) => Array.from({ length: 40 }, (_, m) => [`src/${n}/${m}.ts`, typedModule(40 * n + m)]);
  const entryOf = (n) => [
    `src/${n}.ts`,
    modulesOf(n)
      .map((_, m) => `import * as part${m} from "./${n}/${m}";\nObject.assign(window, part${m});\n`)
      .join(""),
  ];
  const filesOf = (some) => Object.fromEntries(some.flatMap((n) => [entryOf(n), ...modulesOf(n)]));
  const [builder, dir] = [filesOf(scripts), filesOf(scripts.filter((n) => n % 4 === 3))].map(folderWith);
  commitAll(dir);
  const { outputFiles } = buildSync({
    absWorkingDir: builder,
    entryPoints: scripts.map((n) => `src/${n}.ts`),
    bundle: true,
    minify: true,
    outdir: "out",
    write: false,
  });
  const site = await startSite(Object.fromEntries(outputFiles.map(({ text }, n) => [`static/${n}.3f2a9c1b.js`, text])));
  writeFileSync(
    join(site.dir, "large.html"),
    scripts.map((n) => `<script src="/static/${n}.3f2a9c1b.js"></script>`).join(""),
  );
  const [browser, cache] = [await chromium.launch(launchOptions({})), folderWith({})];
  const isUsable = `window.part${40 * SCRIPTS - 1}step0 !== undefined`;
  const cpu = { first: [], later: [] };

  async function load(url, then) {
    const page = await browser.newPage();
    const time = await timed(async () => {
      await page.goto(url, { waitUntil: "commit" });
      await page.waitForFunction(isUsable, undefined, { polling: 20, timeout: 120_000 });
    });
    await then?.(page);
    await page.context().close();
    return time;
  }
  /** Gives the time until the page is usable, and notes the command's CPU time until it has done all scripts. */
  async function start(run) {
    if (run === "first") rmSync(cache, { recursive: true, force: true });
    const options = { cwd: dir, env: { ...process.env, XDG_CACHE_HOME: cache }, stdio: ["ignore", "pipe", "ignore"] };
    const dev = spawn(process.execPath, [BIN, "dev", "--verbose", "--proxy", site.origin, "--port", "0"], options);
    let output = "";
    const said = (test) => new Promise((resolve) => dev.stdout.on("data", () => test() && resolve()));
    dev.stdout.on("data", (text) => (output += text));
    const done = said(() => new Set(output.match(/\/static\/\d+/g)).size === SCRIPTS);
    await said(() => output.includes("Ctrl-C"));
    const time = await load(`${/http:\/\/[\d.:]+/.exec(output)[0]}/large.html?rejuice=on`, () => done);
    // The process's own ticks and those of its children that have ended, at 100 a second.
    const ticks = readFileSync(`/proc/${dev.pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 15);
    cpu[run].push(ticks.reduce((sum, one) => sum + Number(one), 0) / 100);
    await new Promise((resolve) => dev.once("exit", resolve).kill());
    return time;
  }
  const times = await race(
    { plain: () => load(`${site.origin}/large.html`), first: () => start("first"), later: () => start("later") },
    3,
    0,
  );
  const megabytes = (outputFiles.reduce((sum, { text }) => sum + text.length, 0) / 1e6).toFixed(1);
  const beside = { beside: "without rejuice", theirs: times.plain };
  row(`a page of ${SCRIPTS} packed scripts, ${megabytes} MB, until it is usable`, times.first, beside);
  row("the same at a later run", times.later, beside);
  const [first, later] = [cpu.first, cpu.later].map((values) => values.toSorted((a, b) => a - b)[1]);
  row("that later run's CPU time", later, { beside: "the first run's", theirs: first, unit: "s" });
  await browser.close();
}
