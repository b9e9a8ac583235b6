// What the code in the page and the code in Node say to each other.
import type { PageReport, Settings } from "../../sw/core/protocol.ts";

export const KINDS = ["error", "request", "global", "text", "style"] as const;
export type Kind = (typeof KINDS)[number];

/** A subject's details, such as an element's CSS properties or a global's members, and their values. */
export type Details = Record<string, string>;

/** Precedes each key in the path to a global's member. At a path's end, it marks an object not read in full. */
export const MEMBER = "\u001f";

/** The detail that shows a change of font file, which no property does. */
export const TEXT_WIDTH = "width of its text";

export interface ElementFacts {
  /** Each is the JSON of some `Details`. Many elements look alike, so they are stored once. */
  values: string[];
  /** The kind, an identity that holds across loads, a name for people, and an index into `values`. */
  subjects: [kind: Kind, id: string, name: string, value: number][];
}

export interface Drawing {
  size: string;
  /** Red, green, blue and alpha of each pixel. */
  pixels: number[];
}

/** The functions of in-page/index.ts. */
export interface InPage {
  globalNames(): string[];
  /** `lexicalValues` are the values of the page's top-level `let`, `const` and classes. */
  readGlobals(builtIns: string[], lexicalNames: string[], ...lexicalValues: unknown[]): Record<string, Details>;
  readElements(): Promise<ElementFacts>;
  /** What the worker did to the page, and to each of its frames of the same origin. */
  readReports(): Promise<PageReport[]>;
  changeSettings(change: Settings): Promise<void>;
  draw(svg: string): Promise<Drawing | undefined>;
}
