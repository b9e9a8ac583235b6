import type { Details, Kind } from "./facts.ts";

export interface Subject {
  kind: Kind;
  name: string;
  /** The JSON of the subject's details. Most subjects are the same in every load, and are never parsed. */
  json: string;
}

/** What one load of a page showed: its errors, failed requests, globals and elements. */
export class Observation {
  /** By an identity that holds across loads. */
  readonly subjects = new Map<string, Subject>();
  #parsed = new Map<string, Details>();

  add(kind: Kind, id: string, name: string, json: string): void {
    this.subjects.set(`${kind} ${id}`, { kind, name, json });
  }

  /** Empty if this load has no such subject. */
  detailsOf(id: string): Details {
    const json = this.subjects.get(id)?.json ?? "{}";
    const details = this.#parsed.get(json) ?? JSON.parse(json);
    this.#parsed.set(json, details);
    return details;
  }
}

/** The loads of one mode, of which there is at least one. */
export type Observations = [Observation, ...Observation[]];
