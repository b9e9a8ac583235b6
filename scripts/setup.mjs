// Makes a fresh clone ready. It imports no package, since none may be installed yet.
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

export const WORDPRESS = [
  "wordpress",
  "wordpress-theme-twentytwentyone",
  "php-cli",
  "php-gd",
  "php-mbstring",
  "php-mysql",
  "php-xml",
  "mariadb-server-core",
  "mariadb-client-core",
];

/** Runs a command in view, and exits if it fails. */
export function run(command, args, env = {}) {
  const shell = process.platform === "win32" && /^np[mx]$/.test(command);
  const { status, error } = spawnSync(command, args, { stdio: "inherit", shell, env: { ...process.env, ...env } });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

export function succeeds(command, ...args) {
  return spawnSync(command, args, { stdio: "ignore" }).status === 0;
}

export function installAndBuild() {
  const installed = "node_modules/.package-lock.json";
  if (!existsSync(installed) || statSync(installed).mtimeMs < statSync("package-lock.json").mtimeMs) {
    console.log("Installing the dependencies.");
    run("npm", ["ci", "--ignore-scripts", "--include=dev", "--no-audit", "--no-fund"]);
  }
  run(process.execPath, ["scripts/build.mjs", "--types"]);
}

export function aptInstall(packages) {
  const isInstalled = (name) => /ok installed/.test(spawnSync("dpkg-query", ["--status", name]).stdout ?? "");
  const missing = packages.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  if (!succeeds("apt-get", "--version")) {
    console.error(`This needs Debian's packages ${missing.join(", ")}, and there is no apt-get here.`);
    process.exit(1);
  }
  console.log(`Installing from Debian's packages: ${missing.join(", ")}.`);
  const [command, ...prefix] = [
    ...(process.getuid() === 0 ? [] : ["sudo"]),
    "env",
    "DEBIAN_FRONTEND=noninteractive",
    "apt-get",
    "-qq",
  ];
  run(command, [...prefix, "update"]);
  run(command, [...prefix, "install", "-y", "--no-install-recommends", ...missing]);
}

/** The path of a Chrome or Chromium, which is installed if there is none. */
export async function ensureBrowser() {
  // The product's own search, so that the tests use the browser that `rejuice open` would.
  const { buildSync } = await import("esbuild");
  buildSync({
    entryPoints: ["cli/browser/launch.ts"],
    outfile: ".cache/launch.mjs",
    bundle: true,
    format: "esm",
    packages: "external",
    platform: "node",
  });
  const { findBrowser } = await import("../.cache/launch.mjs");
  try {
    return findBrowser();
  } catch (error) {
    if (process.env.REJUICE_BROWSER) throw error;
  }
  console.log("No Chrome or Chromium was found, so one is being installed.");
  // Ubuntu's package of that name is only a pointer to a snap.
  if (existsSync("/etc/debian_version") && !succeeds("grep", "-qi", "ubuntu", "/etc/os-release"))
    aptInstall(["chromium"]);
  else run("npx", ["playwright", "install", "--with-deps", "chromium"]);
  return findBrowser();
}
