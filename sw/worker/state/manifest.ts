import { checkManifest, MANIFEST_VERSION } from "../../../common/manifest-format.ts";
import { Site } from "../../core/site.ts";
import { database } from "./database.ts";

declare const self: ServiceWorkerGlobalScope;

const KEY = "manifest";

/** The last good manifest. */
class ManifestStore {
  #text: string | undefined;
  #site: Site | undefined;

  get site(): Site | undefined {
    return this.#site;
  }

  restore(stored: Map<string, unknown>): void {
    try {
      if (!this.#site) this.#parse(stored.get(KEY) as string);
    } catch {
      // No usable manifest is stored. The next page fetches the manifest anyway.
    }
  }

  /** Throws if `text` is no manifest that this worker reads. */
  update(text: string): void {
    if (text === this.#text) return;
    const version: unknown = JSON.parse(text)?.version;
    // A newer format is no accident, and the last good manifest would be out of date.
    if (version !== undefined && version !== MANIFEST_VERSION) {
      this.clear();
      void database.tryWrite(KEY, undefined);
    }
    this.#parse(text);
    void database.tryWrite(KEY, text);
  }

  clear(): void {
    this.#site = undefined;
    this.#text = undefined;
  }

  #parse(text: string): void {
    this.#site = new Site(checkManifest(JSON.parse(text)), self.location.origin);
    this.#text = text;
  }
}

export const manifest = new ManifestStore();
