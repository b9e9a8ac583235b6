import type { PageReport, Settings } from "../../../sw/core/protocol.ts";
import { ask } from "../../../sw/page/ask.ts";

// A busy machine is no reason to give up on the worker.
const TIMEOUT = 60_000;

export async function changeSettings(change: Settings): Promise<void> {
  const registration = await navigator.serviceWorker.getRegistration();
  await ask(registration?.active as ServiceWorker, "settings", { change }, TIMEOUT);
}

export async function readReports(): Promise<PageReport[]> {
  const replies = await Promise.all(controllersIn(window).map((worker) => ask(worker, "page", {}, TIMEOUT)));
  return replies.flatMap(({ report }) => report ?? []);
}

function controllersIn(view: Window): ServiceWorker[] {
  const frames = [...view.document.querySelectorAll<HTMLIFrameElement>("iframe, frame")];
  // A frame of another origin has no document to show.
  const inner = frames.flatMap(({ contentDocument }) => contentDocument?.defaultView ?? []).flatMap(controllersIn);
  const controller = view.navigator.serviceWorker?.controller;
  return controller ? [controller, ...inner] : inner;
}
