import { DATABASE, type Flag, type Messages } from "../../core/protocol.ts";
import { ask } from "../ask.ts";
import { limitHold } from "./load-event.ts";
import { findWorker, registerWorker } from "./registration.ts";

export type Status = Messages["settings"]["reply"];

/** Switches, registering if need be. Undefined means that no worker is registered now. */
export async function apply(request: Messages["settings"]["request"], page?: URL): Promise<Status | undefined> {
  const flag: Flag | undefined = request.flag;
  const needsWorker =
    (request.change ?? request.bundles) !== undefined || (flag !== undefined && flag !== "off" && flag !== "remove");
  const worker = await (needsWorker ? registerWorker(page) : findWorker());
  if (flag === "remove") limitHold();
  const status = worker && (await ask(worker, "settings", request));
  if (flag !== "remove") return status;
  // The developer may have unregistered the worker by hand, which leaves its database.
  if (!worker)
    await new Promise((done) =>
      Object.assign(indexedDB.deleteDatabase(DATABASE), { onsuccess: done, onerror: done, onblocked: done }),
    );
  return undefined;
}
