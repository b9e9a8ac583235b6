// The build tools that `--exact` knows, and how each is told to write source maps.
import { existsSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { extname, join } from "node:path";

/** Where a tool is told to write, in the project's scratch copy. The configured folder might be a server's. */
export const OUTPUT = ".rejuice-output";

export interface Tool {
  name: string;
  /** The package that has its command, and that command's name. */
  package: string;
  command: string;
  /** The name of its configuration file. */
  config: RegExp;
  /** The arguments for a project that has no script to take them from. */
  usual: string[];
  /** Whether a script's arguments are those of a build for the browser. */
  isBuild(args: string[]): boolean;
  /** The arguments that turn maps on, and the flags of a script's own that they replace, each with a value or none. */
  forMaps: string[];
  replaced: RegExp;
  /** Changes the scratch copy, for a tool that has no flag for maps. */
  prepare?(project: string): void;
}

const NEXT_CONFIG = /^next\.config\.[cm]?[jt]s$/;

const webpackLike = {
  usual: ["build", "--mode", "production"],
  isBuild: (args: string[]): boolean => !/^(serve|server|s|dev|preview|watch|w)$/.test(args[0] ?? ""),
  forMaps: ["--devtool", "source-map", "--output-path", OUTPUT],
  replaced: /^(--(no-)?devtool|-d|--output-path|-o|--progress|--json|--analyze)$/,
};

/** A framework comes before the bundler that it may also be configured for. */
export const TOOLS: Tool[] = [
  {
    name: "Next.js",
    package: "next",
    command: "next",
    config: NEXT_CONFIG,
    usual: ["build"],
    isBuild: ([first]) => first === "build",
    forMaps: [],
    replaced: /^$/,
    prepare: wrapNextConfig,
  },
  {
    name: "Angular",
    package: "@angular/cli",
    command: "ng",
    config: /^angular\.json$/,
    usual: ["build"],
    isBuild: ([first]) => first === "build",
    forMaps: ["--source-map", "--output-path", OUTPUT],
    replaced: /^--((no-)?source-map|output-path)$/,
  },
  {
    name: "Vite",
    package: "vite",
    command: "vite",
    config: /^vite\.config\.[cm]?[jt]s$/,
    usual: ["build"],
    isBuild: (args) => args.includes("build") && !args.some((arg) => arg.startsWith("--ssr=") || arg === "--ssr"),
    forMaps: ["--outDir", OUTPUT, "--sourcemap"],
    replaced: /^--(sourcemap|outDir)$/,
  },
  { name: "Rspack", package: "@rspack/cli", command: "rspack", config: /^rspack\.config\.[cm]?[jt]s$/, ...webpackLike },
  {
    name: "webpack",
    package: "webpack-cli",
    command: "webpack",
    config: /^webpack\.config(\.babel)?\.[cm]?[jt]s$/,
    ...webpackLike,
    // webpack 4's command would take "build" for an entry.
    usual: ["--mode", "production"],
  },
];

/** Type errors and lint change nothing that is built, and checking for them can make Next.js install packages. */
function wrapNextConfig(project: string): void {
  const own = readdirSync(project).find((name) => NEXT_CONFIG.test(name));
  const extension = extname(own ?? "");
  if (own) renameSync(join(project, own), join(project, `next.config.own${extension}`));
  const isTyped = extension.endsWith("ts");
  const from = JSON.stringify(`./next.config.own${extension === ".ts" ? "" : extension}`);
  const hasLint = existsSync(join(project, "node_modules/next/dist/cli/next-lint.js"));
  const wrapper = `// @ts-nocheck
${own ? `import own from ${from};` : "const own = {};"}
export default async function (...given) {
  const config = await (typeof own === "function" ? own(...given) : own);
  return {
    ...config,
    productionBrowserSourceMaps: true,
    distDir: ".next",
    typescript: { ...config.typescript, ignoreBuildErrors: true },
    ${hasLint ? "eslint: { ignoreDuringBuilds: true }," : ""}
  };
}
`;
  writeFileSync(join(project, `next.config${isTyped ? extension : ".mjs"}`), wrapper);
}
