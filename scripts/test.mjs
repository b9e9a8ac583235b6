// `npm test` needs Chromium only. `npm test -- --all` adds Firefox, WebKit and real applications, from Debian's packages.
import { aptInstall, ensureBrowser, installAndBuild, run, succeeds, WORDPRESS } from "./setup.mjs";

const ENGINES = ["firefox-esr", "webkit2gtk-driver", "xvfb", "xauth", "dbus"];

const APPLICATIONS = [
  ...["python3-django", "python3-django-compressor", "python3-pyramid"],
  ...["ruby-sprockets", "ruby-rails-assets-jquery", "ruby-webrick"],
  ...["dokuwiki", "mediawiki", "php-intl", "php-sqlite3"],
];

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
const env = { REJUICE_BROWSER: browser, REJUICE_TEST_ALL: all ? "1" : "" };
run("npx", ["vitest", "run", ...args.filter((arg) => arg !== "--all")], env);
console.log(
  all
    ? `Engines: Chromium (${browser}), Firefox and WebKit.`
    : `Engines: Chromium only (${browser}). "npm test -- --all" adds Firefox, WebKit and real applications.`,
);
