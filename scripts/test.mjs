// `npm test` needs Chromium only. `npm test -- --all` adds Firefox, WebKit, Django and Pyramid, from Debian's packages.
import { aptInstall, ensureBrowser, installAndBuild, run, succeeds } from "./setup.mjs";

const args = process.argv.slice(2);
const all = args.includes("--all");

installAndBuild();
const browser = await ensureBrowser();
for (const tool of ["python3", "openssl", "git"]) {
  if (!succeeds(tool, tool === "openssl" ? "version" : "--version")) aptInstall([tool]);
}
if (all) aptInstall(["firefox-esr", "webkit2gtk-driver", "xvfb", "xauth", "dbus", "python3-django", "python3-pyramid"]);

run("npm", ["run", "--silent", "lint"]);
run("npm", ["run", "--silent", "typecheck"]);
const env = { REJUICE_BROWSER: browser, REJUICE_TEST_ALL: all ? "1" : "" };
run("npx", ["vitest", "run", ...args.filter((arg) => arg !== "--all")], env);
console.log(
  all
    ? `Engines: Chromium (${browser}), Firefox and WebKit.`
    : `Engines: Chromium only (${browser}). "npm test -- --all" adds Firefox, WebKit, Django and Pyramid.`,
);
