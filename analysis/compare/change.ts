import type { Profile } from "../profile/profile.ts";

export interface Side {
  text: string;
  profile: Profile;
}

/** A file, with the position in the bundle of each of its words, or -1. */
export interface Placed extends Side {
  places: Int32Array;
}

/** How much a change tells: a build's doing most, then one thing in another's place, then a thing on one side only. */
export const Rank = { oneSided: 0, replaced: 1, likeBuild: 2 };

export interface Change {
  rank: number;
  size: number;
  describe(): { inFile: string; inBundle: string; signature: string };
}

const [BEFORE, LENGTH] = [24, 64];

/** The code around an offset, as one line that is safe to print. */
export function quote(text: string, offset: number): string {
  const before = text.slice(Math.max(0, offset - BEFORE), offset);
  const lead = before.slice(before.lastIndexOf("\n") + 1);
  const whole = lead.length < BEFORE ? lead : lead.replace(/^[\w$]+/, "");
  return oneLine(whole + (text.slice(offset, offset + LENGTH - BEFORE).split("\n")[0] ?? ""));
}

export function oneLine(text: string): string {
  return text
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .slice(0, 2 * LENGTH);
}
