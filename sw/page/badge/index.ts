import type { Loads } from "../../core/protocol.ts";
import { ask } from "../ask.ts";
import { reload } from "./leaving.ts";
import { followChanges } from "./live-reload.ts";
import { watchLoads } from "./loads.ts";
import { quietly } from "./quietly.ts";
import { StoredCode } from "./stored-code.ts";
import { type Notices, summarise } from "./summary.ts";
import { hideBadge, showBadge } from "./view.ts";

const script = document.currentScript as HTMLScriptElement;
const panelUrl = new URL("index.html", script.src).href;
// The page's own scripts should not find this tag among their elements.
script.remove();

async function main(first: ServiceWorker): Promise<void> {
  let reply = await ask(first, "page", {});
  const { page } = reply;
  if (!page) return;
  const storedCode = page.live && new StoredCode();
  const notices: Notices = {
    iniError: page.live?.error,
    faults: page.live?.faults,
    working: page.live?.working,
    manifestNote: page.note,
    stored: page.live && storedCode?.update(page.live),
  };
  const worker = (): ServiceWorker => navigator.serviceWorker.controller ?? first;

  function draw(): void {
    // A frame has no badge, unless it must say that it is out of date.
    const isWanted = notices.stale || (window === top && (reply.badge || notices.iniError));
    const onReload = notices.stale && notices.canReload ? reload : undefined;
    if (!reply.report || !isWanted) hideBadge();
    else showBadge(summarise(reply.report, notices), { panelUrl, onHide, onReload });
  }

  const onHide = quietly(() => {
    hideBadge();
    reply.badge = false;
    notices.stale = undefined;
    return ask(worker(), "settings", { change: { badge: false } });
  });

  async function update(loads: Loads): Promise<void> {
    // A removed worker has forgotten the page, which still runs what it got.
    if (!notices.rival) reply = await ask(worker(), "page", loads).then((next) => (next.report ? next : reply));
    draw();
  }

  async function onRestored(): Promise<void> {
    const { page: known, settings } = await ask(worker(), "page", {});
    if (known && settings?.mode === page?.mode && `${settings?.disabled}` === `${page?.disabled}`) return;
    const change = !known
      ? "removed"
      : settings?.mode === page?.mode
        ? "given other bundles"
        : `switched to ${settings?.mode}`;
    notices.stale = `This page came back from the back/forward cache, and runs what it did before rejuice was ${change}.`;
    notices.canReload = !page?.cameFromPost;
    draw();
  }
  addEventListener(
    "pageshow",
    quietly(({ persisted }: PageTransitionEvent) => (persisted ? onRestored() : undefined)),
  );

  // If the badge were drawn before the first report of loads, its count would lack what came from the memory cache.
  await quietly(watchLoads)(update);
  draw();
  navigator.serviceWorker.addEventListener(
    "controllerchange",
    quietly(() => {
      notices.rival = worker().scriptURL === first.scriptURL ? undefined : worker().scriptURL;
      draw();
    }),
  );
  if (!page.live || !storedCode) return;
  await followChanges(page, page.live, storedCode, (news) => {
    Object.assign(notices, news);
    draw();
  });
}

const controller = navigator.serviceWorker?.controller;
if (controller) void quietly(main)(controller);
