export const KINDS = ["error", "request", "global", "text", "style"] as const;
export type Kind = (typeof KINDS)[number];

/** What the in-page script returns. Many elements look alike, so values are stored once. */
export interface PageState {
  /** Each is the JSON of an object from details, such as CSS properties, to their values. */
  values: string[];
  /** The kind, an identity that holds across loads, a name for people, and an index into `values`. */
  subjects: [kind: Kind, id: string, name: string, value: number][];
}
