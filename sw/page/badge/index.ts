import { ask } from "../ask.ts";
import { followChanges } from "./live-reload.ts";
import { watchLoads } from "./loads.ts";
import { quietly } from "./quietly.ts";
import { type Notices, summarise } from "./summary.ts";
import { hideBadge, showBadge } from "./view.ts";

const script = document.currentScript as HTMLScriptElement;
const panelUrl = new URL("index.html", script.src).href;
// The page should find the elements that it wrote, and no more.
script.remove();

async function main(first: ServiceWorker): Promise<void> {
  const takeLoads = watchLoads(update);
  let reply = await ask(first, "page", takeLoads());
  const { page } = reply;
  if (!page) return;
  const notices: Notices = { iniError: page.live?.error, manifestNote: page.note };
  const worker = (): ServiceWorker => navigator.serviceWorker.controller ?? first;

  function draw(): void {
    const isWanted = reply.badge || notices.iniError || notices.stale;
    if (window !== top || !reply.report || !isWanted) hideBadge();
    else showBadge(summarise(reply.report, notices), { panelUrl, onHide });
  }

  const onHide = quietly(() => {
    hideBadge();
    reply.badge = false;
    notices.stale = undefined;
    return ask(worker(), "settings", { change: { badge: false } });
  });

  async function update(): Promise<void> {
    if (!notices.rival) reply = await ask(worker(), "page", takeLoads());
    draw();
  }

  draw();
  navigator.serviceWorker.addEventListener(
    "controllerchange",
    quietly(() => {
      notices.rival = worker().scriptURL === first.scriptURL ? undefined : worker().scriptURL;
      draw();
    }),
  );
  if (!page.live) return;
  await followChanges(page, page.live, (news) => {
    Object.assign(notices, news);
    draw();
  });
}

const controller = navigator.serviceWorker?.controller;
if (controller) void quietly(main)(controller);
