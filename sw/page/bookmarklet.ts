// The bookmarklet's code. The build makes text of it for sw/core/bookmarklet.ts.
import { SWITCH_PAGE, switchUrl, WORKER_FILE } from "../core/protocol.ts";

/** Where to look if the page's CSP forbids the search. */
declare const defaultFolder: string;

/** Looks beside the worker in control, else in each folder from the page's own up to the root. */
async function findSwitchPage(): Promise<string> {
  const worker = navigator.serviceWorker?.controller?.scriptURL;
  if (worker?.endsWith(`/${WORKER_FILE}`)) return new URL(SWITCH_PAGE, worker).href;
  const folders = location.pathname.split("/");
  for (folders.pop(); folders.length > 0; folders.pop()) {
    const url = `${location.origin}${folders.join("/")}/${SWITCH_PAGE}`;
    const text = await fetch(url).then(
      (response) => response.text(),
      () => "",
    );
    if (text.includes("rejuice-scope")) return url;
  }
  return location.origin + defaultFolder + SWITCH_PAGE;
}

void findSwitchPage().then((page) =>
  location.replace(switchUrl(page, "toggle", location.pathname + location.search + location.hash)),
);
