import { SWITCH_PAGE, WORKER_FILE } from "./protocol.ts";

/**
 * The bookmarklet finds the switch page by the worker in control, else by trying each folder from the
 * page's own up to the root. Where CSP forbids those requests it uses `folder`.
 */
export function bookmarklet(folder = "/"): string {
  const code = `void (async () => {
    const page = ${JSON.stringify(SWITCH_PAGE)}, worker = navigator.serviceWorker?.controller?.scriptURL;
    let found = worker?.endsWith(${JSON.stringify(`/${WORKER_FILE}`)}) && new URL(page, worker);
    const parts = location.pathname.split("/");
    while (!found && parts.pop() !== undefined && parts.length) {
      const url = location.origin + parts.join("/") + "/" + page;
      try {
        if ((await (await fetch(url)).text()).includes("rejuice-scope")) found = url;
      } catch {}
    }
    const next = location.pathname + location.search + location.hash;
    location.replace((found || location.origin + ${JSON.stringify(folder)} + page) + "?rejuice=toggle&next=" + encodeURIComponent(next));
  })()`;
  return `javascript:${encodeURI(code.replace(/\n\s*/g, "")).replaceAll("#", "%23")}`;
}
