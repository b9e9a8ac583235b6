import { count } from "../../../common/count.ts";
import { checkManifest, type Manifest } from "../../../common/manifest-format.ts";
import { bookmarklet } from "../../core/bookmarklet.ts";
import type { Messages, Mode } from "../../core/protocol.ts";
import { byId } from "../dom.ts";
import { apply, type Status } from "./apply.ts";
import { BundleList } from "./bundle-list.ts";
import { showFileSearch } from "./file-search.ts";
import { showLatestPage } from "./latest-page.ts";
import { hideNotice, SwitchError, showError } from "./notice.ts";
import { manifestUrl, scope } from "./registration.ts";

function summaryOf(mode: Mode, { off, all } = { off: 0, all: 0 }): string {
  if (mode === "off") return "This browser loads the bundles.";
  if (all > 0 && off === all) return "Every bundle is turned off, so this browser loads the bundles.";
  const but = off > 0 ? `, but for ${count(off, "bundle")}` : "";
  return `This browser loads ${mode === "on" ? "the" : "merged"} sources${but}. Reload a page to see it.`;
}

export async function showPanel(): Promise<void> {
  const modes = [...document.querySelectorAll<HTMLInputElement>('input[name="mode"]')];
  const badge = byId<HTMLInputElement>("badge");
  let list: BundleList | undefined;
  let status: Status | undefined;
  let queue = Promise.resolve();
  let waiting = 0;

  function render(): void {
    const { mode = "off", disabled = [], badge: hasBadge = true } = status?.settings ?? {};
    for (const input of modes) input.checked = input.value === mode;
    badge.checked = hasBadge;
    list?.show(disabled, status?.kept ?? {});
    showLatestPage(status?.latest);
    byId("status").textContent = status ? summaryOf(mode, list?.counts) : "rejuice is not registered in this browser.";
    byId("status").dataset.mode = mode;
  }

  // Requests go in order and the panel is drawn after the last, so that quick clicks are neither lost nor undone.
  function send(request: Messages["settings"]["request"]): Promise<void> {
    waiting++;
    queue = queue.then(async () => {
      try {
        if (request.flag || request.change || request.bundles) hideNotice();
        status = await apply(request);
      } catch (error) {
        showError(error);
      }
      if (--waiting === 0) render();
    });
    return queue;
  }

  for (const input of modes) input.onchange = () => send({ flag: input.value as Mode });
  badge.onchange = () => send({ change: { badge: badge.checked } });
  byId("remove").onclick = () => send({ flag: "remove" });
  const link = byId<HTMLAnchorElement>("bookmarklet");
  link.href = bookmarklet(new URL("..", location.href).pathname);
  link.onclick = (event): void => event.preventDefault();
  byId<HTMLAnchorElement>("site").href = scope.href;
  byId("site").textContent = scope.host + scope.pathname;
  // Another tab may have switched meanwhile.
  document.addEventListener("visibilitychange", () => document.hidden || send({}));
  addEventListener("focus", () => send({}));

  await send({});
  byId("panel").hidden = false;
  const manifest = await fetchManifest();
  list = new BundleList(manifest.bundles, (bundles) => send({ bundles }));
  render();
  if (manifest.live?.discovers) await showFileSearch();
  if (manifest.live?.error)
    throw new SwitchError("The ini cannot be read, so this list is the last good one.", manifest.live.error);
}

async function fetchManifest(): Promise<Manifest> {
  try {
    const response = await fetch(manifestUrl, { cache: "no-cache" });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return checkManifest(await response.json());
  } catch (error) {
    throw new SwitchError(
      `Cannot read ${manifestUrl.pathname}: ${(error as Error).message}.`,
      'Run "rejuice install" again.',
    );
  }
}
