import { ask } from "../ask.ts";
import { followChanges } from "./live-reload.ts";
import { hideBadge, showBadge } from "./view.ts";

const script = document.currentScript as HTMLScriptElement;
const panelUrl = new URL("index.html", script.src).href;
// The page should find the elements that it wrote, and no more.
script.remove();

async function main(worker: ServiceWorker): Promise<void> {
  const { page: first } = await ask(worker, "page", {});
  if (!first) return;
  let error = first.live?.error;

  async function draw(): Promise<void> {
    const current = navigator.serviceWorker.controller ?? worker;
    const { page, badge } = await ask(current, "page", {});
    if (!page || !(badge || error)) return hideBadge();
    const onHide = (): void => {
      hideBadge();
      ask(current, "settings", { change: { badge: false } }).catch(ignore);
    };
    showBadge({ page, error, panelUrl, onHide });
  }

  const redraw = (): void => void (window === top && draw().catch(ignore));
  redraw();
  // By then every source has loaded or failed.
  if (document.readyState !== "complete") addEventListener("load", redraw, { once: true });
  if (!first.live) return;
  await followChanges(first.live, (next) => {
    error = next;
    redraw();
  });
}

// The badge is a courtesy. An error of its own must not turn up among the page's.
function ignore(): void {}

const controller = navigator.serviceWorker?.controller;
if (controller) main(controller).catch(ignore);
