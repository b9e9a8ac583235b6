// A private copy of Debian's WordPress, with a database of its own, on loopback. The tests and the benchmark share it.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export const [USER, PASSWORD] = ["writer", "not-a-secret"];
/** Where the site lies in its home folder. */
export const SITE = "share/wordpress";

const run = async (command, args, options) => (await promisify(execFile)(command, args, options)).stdout;

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function startDatabase(home, start) {
  // A server that starts deletes the temporary tables of any other with the same folder for them.
  const options = [
    "--no-defaults",
    `--tmpdir=${home}`,
    `--user=${userInfo().username}`,
    `--datadir=${join(home, "db")}`,
  ];
  const socket = join(home, "db.sock");
  await run("mariadb-install-db", [...options, "--skip-test-db"]);
  await start(
    "/usr/sbin/mariadbd",
    [...options, `--socket=${socket}`, "--skip-networking"],
    {},
    /ready for connections/,
  );
  const sql = (statement) =>
    run("mariadb", ["--no-defaults", "-S", socket, "-BN", "-e", statement], { maxBuffer: 2 ** 28 });
  await sql(`create database wp; grant all on wp.* to ${USER}@localhost identified by '${PASSWORD}'`);
  return { socket, sql: (statement) => sql(`use wp; ${statement}`) };
}

const configuration = (socket) => `<?php
define('DB_NAME', 'wp');
define('DB_USER', '${USER}');
define('DB_PASSWORD', '${PASSWORD}');
define('DB_HOST', 'localhost:${socket}');
define('WP_HOME', getenv('SITE_ORIGIN'));
define('WP_SITEURL', WP_HOME);
define('SCRIPT_DEBUG', getenv('SITE_DEBUG') === '1');
define('WP_HTTP_BLOCK_EXTERNAL', true);
define('DISABLE_WP_CRON', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
$table_prefix = 'wp_';
require_once ABSPATH . 'wp-settings.php';
`;

const INSTALL = `
define('WP_INSTALLING', true);
function wp_new_blog_notification() {}
require 'wp-load.php';
require 'wp-admin/includes/upgrade.php';
wp_install('Test site', '${USER}', '${USER}@example.invalid', false, '', '${PASSWORD}');
switch_theme('twentytwentyone');
update_option('show_avatars', 0);
`;

/**
 * Sets the site up in the empty folder `home`. `start(command, args, options, ready)` runs a server until its output
 * matches `ready`. `origin` serves bundles, joined where WordPress can, and `debugOrigin` the same site with
 * SCRIPT_DEBUG. `sql` gives rows as tab-separated lines. `router` is a PHP file that sees each request first.
 */
export async function serveWordPress(home, start, router) {
  const [share, dir] = [join(home, "share"), join(home, SITE)];
  mkdirSync(share);
  await run("cp", ["-a", "/usr/share/wordpress", "/usr/share/javascript", share]);
  // Debian's links into other packages are relative.
  for (const name of readdirSync("/usr/share")) {
    if (name !== "wordpress" && name !== "javascript") symlinkSync(`/usr/share/${name}`, join(share, name));
  }
  const { socket, sql } = await startDatabase(home, start);
  rmSync(join(dir, "wp-config.php"), { force: true });
  writeFileSync(join(dir, "wp-config.php"), configuration(socket));

  async function serve(isDebug) {
    const address = `127.0.0.1:${await freePort()}`;
    const env = { ...process.env, SITE_ORIGIN: `http://${address}`, SITE_DEBUG: isDebug ? "1" : "0" };
    if (!isDebug) await run("php", ["-r", INSTALL], { cwd: dir, env });
    const settings = ["-d", "opcache.enable_cli=1", "-d", "display_errors=0"];
    await start("php", [...settings, "-S", address, "-t", dir, ...(router ? [router] : [])], { env }, /started/);
    return env.SITE_ORIGIN;
  }
  return { sql, origin: await serve(false), debugOrigin: await serve(true) };
}
