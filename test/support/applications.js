// Real applications from Debian's packages, each in a folder of its own and on loopback.
import { expect } from "vitest";
import { execute, scratch, startProcess } from "./scratch.js";
import { startSite } from "./server.js";

export async function succeed(command, args, options) {
  const { status, stdout, stderr } = await execute(command, args, options);
  expect(status, stderr + stdout).toBe(0);
  return stdout.trim();
}

async function freePort() {
  const { port, close } = await startSite();
  await close();
  return port;
}

/** Runs a server, with the arguments that `argsFor` gives for a port, until it answers. Gives its origin. */
export async function startApplication(command, argsFor, options) {
  const port = await freePort();
  const application = startProcess(command, await argsFor(port), options);
  const origin = `http://127.0.0.1:${port}`;
  const state = () =>
    fetch(origin, { redirect: "manual" }).then(
      () => "up",
      () => application.output,
    );
  await expect.poll(state, { timeout: 60_000 }).toBe("up");
  return origin;
}

const php = (port, root, home) => [
  ...["display_errors=0", "opcache.enable_cli=1", `session.save_path=${home.dir}`].flatMap((one) => ["-d", one]),
  ...["-S", `127.0.0.1:${port}`, "-t", root],
];

/** DokuWiki as its authors ship it, in `folder`. Anyone may edit, and the pages are in `data`. */
export async function startDokuWiki() {
  const [folder, data] = [scratch(), scratch()];
  const layOut = `cp -aL /usr/share/dokuwiki/{*.php,inc,lib,vendor,VERSION} . && rm inc/preload.php && mkdir conf &&
    cp /etc/dokuwiki/{*.conf,dokuwiki.php,license.php,mediameta.php,plugins*.php,manifest.json} conf &&
    mkdir "$0"/{pages,attic,media,media_attic,media_meta,meta,cache,index,locks,tmp,log}`;
  await succeed("bash", ["-c", layOut, data.dir], { cwd: folder.dir });
  const settings = { savedir: data.dir, useacl: 0, updatecheck: 0, dnslookups: 0, jquerycdn: 0 };
  const lines = Object.entries(settings).map(([name, value]) => `$conf['${name}'] = ${JSON.stringify(value)};`);
  folder.write({ "conf/local.php": `<?php\n${lines.join("\n")}\n` });
  return { folder, data, origin: await startApplication("php", (port) => php(port, folder.dir, data)) };
}

export const WIKI_ADMIN = ["Admin", "not-a-secret-1"];

/** The installed MediaWiki with a database of its own. `folder` has a copy of its scripts and stylesheets. */
export async function startMediaWiki() {
  const root = "/usr/share/mediawiki";
  const [folder, home] = [scratch(), scratch()];
  await succeed("cp", ["-aL", `${root}/resources`, folder.dir]);
  const options = { cwd: root, env: { ...process.env, MW_CONFIG_FILE: home.path("LocalSettings.php") } };
  const install = async (port) => {
    const database = ["--dbtype=sqlite", `--dbpath=${home.dir}`, `--confpath=${home.dir}`];
    const site = [`--server=http://127.0.0.1:${port}`, "--scriptpath=", "--skins=Vector", `--pass=${WIKI_ADMIN[1]}`];
    await succeed("php", ["maintenance/install.php", ...database, ...site, "Test", WIKI_ADMIN[0]], options);
    const settings = `$wgPingback = false; $wgJobRunRate = 0; $wgCacheDirectory = '${home.dir}';`;
    home.write({ "LocalSettings.php": `${home.read("LocalSettings.php")}\n${settings}\n` });
    return php(port, root, home);
  };
  return { folder, origin: await startApplication("php", install, options) };
}
