import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SITE, serveWordPress } from "../support/wordpress-site.js";
import { byOpen, freeBrowser, REPORTER } from "./free-browser.js";
import { BIN, folderWith, race, row, startProcess } from "./measure.js";

const EDITOR = "/wp-admin/post.php?post=1&action=edit";

// Everyone is the administrator, and the editor says whether it runs from its source.
const PLUGIN = `<?php
if (defined('WP_INSTALLING')) return;
function auth_redirect() {}
add_filter('determine_current_user', fn() => 1, 99);
add_action('admin_print_footer_scripts', function () { ?>
<script>window.ran = document.querySelectorAll('script[src*="/block-editor.js"]').length</script>${REPORTER}
<?php }, 99);
`;

// By itself, PHP's server lets a browser cache nothing.
const ROUTER = `<?php
$file = $_SERVER['DOCUMENT_ROOT'] . parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH);
$type = ['js' => 'text/javascript', 'css' => 'text/css'][pathinfo($file, PATHINFO_EXTENSION)] ?? null;
if (!$type || !is_file($file)) return false;
$etag = '"' . filemtime($file) . '"';
foreach (["Content-Type: $type", 'Cache-Control: max-age=0', "ETag: $etag"] as $line) header($line);
if (($_SERVER['HTTP_IF_NONE_MATCH'] ?? '') === $etag) http_response_code(304);
else readfile($file);
`;

export async function benchWordPress() {
  await benchEditor("served by PHP alone", false);
  await benchEditor("served with ETags", true);
}

async function benchEditor(how, hasEtags) {
  const home = folderWith({ "router.php": ROUTER });
  const dir = join(home, SITE);
  const { origin, debugOrigin } = await serveWordPress(home, startProcess, hasEtags && join(home, "router.php"));
  mkdirSync(join(dir, "wp-content/mu-plugins"), { recursive: true });
  writeFileSync(join(dir, "wp-content/mu-plugins/benchmark.php"), PLUGIN);
  writeFileSync(join(dir, "plain.html"), REPORTER);
  execFileSync(process.execPath, [BIN, "init", "--url", origin + EDITOR], { cwd: dir, stdio: "ignore" });

  const [debug, bundles, open] = [
    await freeBrowser(debugOrigin),
    await freeBrowser(origin),
    await freeBrowser(origin, { launch: byOpen(dir) }),
  ];
  // The editor goes on working after `load`.
  const rest = 2000;
  const times = await race(
    { debug: debug.load(EDITOR, 1, rest), open: open.load(EDITOR, 1, rest), bundles: bundles.load(EDITOR, 0, rest) },
    11,
    3,
  );
  const beside = { beside: "with SCRIPT_DEBUG", theirs: times.debug };
  row(`WordPress's block editor under \`open\`, ${how}`, times.open, beside);
  row("control: that editor on its bundles, with no worker", times.bundles, beside);
  for (const browser of [debug, bundles, open]) await browser.close();
}
