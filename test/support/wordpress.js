// A private copy of Debian's WordPress, with a database of its own, on loopback.
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { expect } from "vitest";
import { execute, scratch, startProcess } from "./scratch.js";

const [USER, PASSWORD] = ["writer", "not-a-secret"];

async function must(command, args, options) {
  const { status, stdout, stderr } = await execute(command, args, options);
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function startDatabase(folder) {
  const options = ["--no-defaults", `--user=${userInfo().username}`, `--datadir=${folder.path("db")}`];
  const socket = folder.path("db.sock");
  await must("mariadb-install-db", [...options, "--skip-test-db"]);
  const server = startProcess("/usr/sbin/mariadbd", [...options, `--socket=${socket}`, "--skip-networking"]);
  await server.waitFor(/ready for connections/);
  const sql = (statement) => must("mariadb", ["--no-defaults", "-S", socket, "-BN", "-e", statement]);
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
 * `folder` is the site's own, with the real command to run in it. `origin` serves bundles, joined where WordPress
 * can, and `debugOrigin` the same site with SCRIPT_DEBUG. `sql` gives rows as tab-separated lines.
 */
export async function startWordPress() {
  const home = scratch();
  await must("mkdir", [home.path("share")]);
  await must("cp", ["-a", "/usr/share/wordpress", "/usr/share/javascript", home.path("share")]);
  // Debian's links into other packages are relative.
  for (const name of readdirSync("/usr/share")) {
    if (name !== "wordpress" && name !== "javascript") home.link(`share/${name}`, `/usr/share/${name}`);
  }
  const folder = home.inside("share/wordpress");
  const { socket, sql } = await startDatabase(home);
  await must("rm", ["-f", folder.path("wp-config.php")]);
  folder.write({ "wp-config.php": configuration(socket) });

  async function serve(isDebug) {
    const address = `127.0.0.1:${await freePort()}`;
    const env = { ...process.env, SITE_ORIGIN: `http://${address}`, SITE_DEBUG: isDebug ? "1" : "0" };
    if (!isDebug) await must("php", ["-r", INSTALL], { cwd: folder.dir, env });
    const settings = ["-d", "opcache.enable_cli=1", "-d", "display_errors=0"];
    await startProcess("php", [...settings, "-S", address, "-t", folder.dir], { env }).waitFor(/started/);
    return env.SITE_ORIGIN;
  }
  return { folder, sql, origin: await serve(false), debugOrigin: await serve(true) };
}

/** Logs in through the form at `origin`, and ends on the dashboard. */
export async function logIn(page, origin) {
  await page.goto(`${origin}/wp-login.php`);
  // The page empties and focuses its fields a moment after it has loaded.
  await page.waitForFunction('document.activeElement?.id === "user_login"');
  await page.fill("#user_login", USER);
  await page.fill("#user_pass", PASSWORD);
  await page.click("#wp-submit");
  await page.waitForURL(/wp-admin/);
}
