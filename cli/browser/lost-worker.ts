import type { Tabs } from "./tabs.ts";

/** Calls `onLost` each time that the worker of `origin`, which must be registered by now, is taken away. */
export function watchForLostWorker(tabs: Tabs, origin: string, onLost: () => void): Promise<void> {
  // Every tab hears of every registration.
  const [registered, lost] = [new Set<string>(), new Set<string>()];
  return tabs.setUpEach((session) => {
    session.on("ServiceWorker.workerRegistrationUpdated", ({ registrations }) => {
      for (const { registrationId: id, scopeURL, isDeleted } of registrations) {
        if (scopeURL !== `${origin}/` || lost.has(id)) continue;
        if (!isDeleted) registered.add(id);
        else if (registered.has(id)) {
          lost.add(id);
          onLost();
        }
      }
    });
    return session.send("ServiceWorker.enable");
  });
}
