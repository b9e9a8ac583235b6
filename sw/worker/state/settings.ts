import { soundSettings } from "../../core/message-check.ts";
import type { Settings } from "../../core/protocol.ts";
import { database } from "./database.ts";

const KEY = "settings";
const DEFAULTS: Settings = { mode: "off", disabled: [], badge: true };

/** What the developer has chosen. */
class SettingsStore {
  #current = DEFAULTS;

  get current(): Readonly<Settings> {
    return this.#current;
  }

  restore(stored: Map<string, unknown>): void {
    this.#current = { ...DEFAULTS, ...soundSettings(stored.get(KEY)) };
  }

  /** If storage fails this rejects, and the mode is off. */
  async change(change: Partial<Settings>): Promise<void> {
    const before = this.#current;
    // Set before the write, so that a second change builds on this one.
    this.#current = { ...before, ...change };
    try {
      await database.write(KEY, this.#current);
    } catch (error) {
      this.#current = { ...before, mode: "off" };
      throw error;
    }
  }

  clear(): void {
    this.#current = DEFAULTS;
  }
}

export const settings = new SettingsStore();
