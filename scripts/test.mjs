// `npm test` needs Chromium only. `npm test -- --all` adds Firefox, WebKit and real applications from Debian's packages,
// and real frameworks from npm.
import { mkdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { aptInstall, ensureBrowser, installAndBuild, run, succeeds, WORDPRESS } from "./setup.mjs";

const SHELL = "chromium-headless-shell";
const ENGINES = [SHELL, "firefox-esr", "webkit2gtk-driver", "xvfb", "xauth", "dbus"];

const APPLICATIONS = [
  ...["python3-django", "python3-django-compressor", "python3-pyramid"],
  ...["ruby-sprockets", "ruby-rails-assets-jquery", "ruby-webrick"],
  ...["dokuwiki", "mediawiki", "php-intl", "php-sqlite3"],
];

/**
 * A script that starts Chromium at less cost. The address bar's pop-ups and a spare renderer are over half the cost of a
 * test's page. Only the last `--disable-features` counts, so the script adds to the list that its caller passes. The
 * headless shell has no window, profile, back/forward cache or trusted plain-HTTP origin, and serves where none is wanted.
 */
function lightened(browser, shell = browser) {
  if (process.platform === "win32") return browser;
  const quoted = (path) => `'${path.replaceAll("'", "'\\''")}'`;
  const script = `#!/bin/sh
for flag; do case $flag in --disable-features=*) others=,\${flag#*=};; esac; done
program=${quoted(browser)}
case "$*" in *-origin-as-secure*) ;; *--disable-back-forward-cache*--no-startup-window*) program=${quoted(shell)};; esac
exec "$program" "$@" "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess$others"
`;
  mkdirSync(".cache", { recursive: true });
  writeFileSync(".cache/chromium", script, { mode: 0o755 });
  return resolve(".cache/chromium");
}

const args = process.argv.slice(2);
const all = args.includes("--all");

installAndBuild();
const browser = await ensureBrowser();
for (const tool of ["python3", "openssl", "git"]) {
  if (!succeeds(tool, tool === "openssl" ? "version" : "--version")) aptInstall([tool]);
}
if (all) aptInstall([...ENGINES, ...APPLICATIONS, ...WORDPRESS]);

run("npm", ["run", "--silent", "lint"]);
run("npm", ["run", "--silent", "typecheck"]);
const env = { REJUICE_BROWSER: lightened(browser, all ? SHELL : undefined), REJUICE_TEST_ALL: all ? "1" : "" };
run("npx", ["vitest", "run", ...args.filter((arg) => arg !== "--all")], env);
console.log(
  all
    ? `Engines: Chromium (${browser}), Firefox and WebKit.`
    : `Engines: Chromium only (${browser}). "npm test -- --all" adds Firefox, WebKit and real applications.`,
);
