// Builds dist/: the command and API for Node, and in dist/web/ the files that go to the browser.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// `install` and `uninstall` know their files by these words, whichever release wrote them.
const INSTALL_MARK = "Written by rejuice install";
const { version, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const browser = {
  bundle: true,
  minify: true,
  write: false,
  target: "es2022",
  // A page's script is read in the charset that its server declares.
  charset: "ascii",
  define: { "process.env.NODE_ENV": '"production"', BUILD_ID: '"BUILD_ID"' },
  logLevel: "warning",
};

const bookmarklet = await build({ ...browser, entryPoints: ["sw/page/bookmarklet.ts"], format: "esm" });
const BOOKMARKLET_CODE = JSON.stringify(bookmarklet.outputFiles[0].text.trim());

async function bundleForBrowser(entry) {
  const cssAsText = {
    name: "css-as-text",
    setup: (plugin) =>
      plugin.onLoad({ filter: /\.css$/ }, async ({ path }) => ({
        contents: (await bundleForBrowser(path)).text,
        loader: "text",
      })),
  };
  const isWorker = entry.startsWith("sw/worker/");
  const plugins = entry.endsWith(".css") ? [] : [cssAsText];
  const { outputFiles, metafile } = await build({
    ...browser,
    entryPoints: [entry],
    define: { ...browser.define, BOOKMARKLET_CODE },
    // A worker is always read as UTF-8, in which the table of HTML entities is a quarter shorter.
    ...(isWorker && { charset: "utf8" }),
    format: "iife",
    metafile: true,
    plugins,
  });
  return { text: outputFiles[0].text, inputs: Object.keys(metafile.inputs) };
}

/** The worker and the command hold other people's code, so their licences go with them. */
function licencesOf(inputs) {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...packages].sort().map((folder) => {
    const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(join(folder, licence), "utf8")}`;
  });
}

async function buildWeb() {
  const entries = {
    "rejuice-sw.js": "sw/worker/index.ts",
    "rejuice/panel.js": "sw/page/switch/index.ts",
    "rejuice/panel.css": "sw/page/switch/panel.css",
    "rejuice/badge.js": "sw/page/badge/index.ts",
    "rejuice/register.js": "sw/page/register.ts",
  };
  const files = new Map();
  const inputs = [];
  for (const [name, entry] of Object.entries(entries)) {
    const bundled = await bundleForBrowser(entry);
    files.set(name, `/* ${INSTALL_MARK}. */\n${bundled.text}`);
    inputs.push(...bundled.inputs);
  }
  for (const name of ["index.html", "icon.svg"]) {
    files.set(
      `rejuice/${name}`,
      readFileSync(`sw/page/switch/${name}`, "utf8").replace("\n", `\n<!-- ${INSTALL_MARK}. -->\n`),
    );
  }
  // In their URLs, it keeps a server's long cache times from mixing two releases' files.
  const id = createHash("sha256")
    .update([...files.values()].join())
    .digest("hex")
    .slice(0, 10);
  for (const [name, text] of files) {
    mkdirSync(dirname(`dist/web/${name}`), { recursive: true });
    writeFileSync(`dist/web/${name}`, text.replaceAll("BUILD_ID", id));
  }
  return inputs;
}

// Finding and linking a small package takes Node longer than running it. So those that nearly every run loads are built
// in, and are listed under devDependencies. The tokenizer is built in too, and is installed only as another's peer.
const EXTERNAL = Object.keys(dependencies).filter((name) => name !== "@csstools/css-tokenizer");

/**
 * esbuild makes a chunk for each set of entries that share a file, and Node takes a millisecond or two for each chunk.
 * So every entry is made to import `build`, the ini's reader and the manifest, which then are one chunk.
 */
const oneCoreChunk = {
  name: "one-core-chunk",
  setup(plugin) {
    plugin.onResolve({ filter: /\.ts$/ }, ({ kind, path, resolveDir }) => {
      // bin.ts must load nothing before it has turned the compile cache on.
      // The build's process needs none of it.
      const isEntry = kind === "dynamic-import" || (kind === "entry-point" && !/(bin|build-process)\.ts$/.test(path));
      return isEntry ? { path: relative(".", join(resolveDir, path)), namespace: "entry" } : undefined;
    });
    plugin.onLoad({ filter: /^/, namespace: "entry" }, ({ path }) => ({
      contents: `import "./cli/commands/build.ts"; import "./manifest-builder/manifest.ts"; export * from ${JSON.stringify(`./${path}`)};`,
      resolveDir: ".",
    }));
  },
};

/** What the analysis has cached holds only for the same code and libraries. */
function digestOfCode() {
  const names = ["analysis", "common"].flatMap((top) =>
    readdirSync(top, { recursive: true }).map((name) => join(top, name)),
  );
  const hash = createHash("sha256");
  for (const file of ["package-lock.json", ...names.filter((name) => name.endsWith(".ts")).sort()])
    hash.update(readFileSync(file));
  return hash.digest("hex");
}

async function buildNode() {
  const { metafile } = await build({
    entryPoints: [
      "cli/bin.ts",
      "cli/api.ts",
      "cli/playwright.ts",
      { in: "cli/live/outcomes/thread.ts", out: "analysis-thread" },
      { in: "analysis/compilers/thread.ts", out: "compiler-thread" },
      { in: "cli/exact/build-process.ts", out: "build-process" },
    ],
    outbase: "cli",
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: EXTERNAL,
    // Commander is CommonJS, and requires Node's own modules.
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
    plugins: [oneCoreChunk],
    metafile: true,
    // The typed package only adds types to commander's own classes.
    alias: { "@commander-js/extra-typings": "commander" },
    define: {
      COMPILER_THREAD: '"compiler-thread.js"',
      VERSION: JSON.stringify(version),
      CODE_DIGEST: JSON.stringify(digestOfCode()),
      INSTALL_MARK: JSON.stringify(INSTALL_MARK),
      BOOKMARKLET_CODE,
    },
    logLevel: "warning",
  });
  chmodSync("dist/bin.js", 0o755);
  return Object.keys(metafile.inputs);
}

async function buildVerify() {
  const options = { ...browser, write: true, outdir: "dist/verify" };
  await build({ ...options, entryPoints: ["cli/verify/in-page/index.ts"], format: "iife", globalName: "exported" });
  await build({ ...options, entryPoints: ["cli/verify/report.css"] });
}

/** Node's `--require` takes only CommonJS. */
async function buildWriteGuard() {
  await build({
    entryPoints: ["cli/exact/write-guard.ts"],
    outfile: "dist/write-guard.cjs",
    format: "cjs",
    platform: "node",
  });
}

async function buildInPage(folder) {
  const options = { ...browser, write: true, outfile: `dist/${folder}/in-page.js` };
  await build({ ...options, entryPoints: [`cli/${folder}/in-page/index.ts`], format: "iife", globalName: "exported" });
}

rmSync("dist", { recursive: true, force: true });
const [inWeb, inNode] = await Promise.all([
  buildWeb(),
  buildNode(),
  buildVerify(),
  ...["browser", "live"].map(buildInPage),
  buildWriteGuard(),
]);
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licencesOf([...inWeb, ...inNode]).join(`\n${"-".repeat(72)}\n`));
if (process.argv.includes("--types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "cli/tsconfig.types.json"], {
    stdio: "inherit",
  });
}
