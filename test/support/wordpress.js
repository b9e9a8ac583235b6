import { scratch, startProcess } from "./scratch.js";
import { PASSWORD, SITE, serveWordPress, USER } from "./wordpress-site.js";

/** WordPress for one test. `folder` is the site's own, with the real command to run in it. */
export async function startWordPress() {
  const home = scratch();
  const start = (command, args, options, ready) => startProcess(command, args, options).waitFor(ready);
  return { folder: home.inside(SITE), ...(await serveWordPress(home.dir, start)) };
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
