// People start a file by copying another. With the source gone, its sibling looks like the source after an edit.
import { basename } from "node:path";
import type { Locator } from "../compare/locator.ts";
import { DEFINED, MAY_GO, NAME, type Profile } from "../profile/profile.ts";
import { hashOf } from "../syntax/hashes.ts";
import type { Part } from "./layout.ts";

/** Whether a part differs from its file in just what an edit would leave alone: the name of the thing that it is. */
export function isSibling(bundle: Locator, part: Part): boolean {
  const isChanged = part.foreign.length > 0 || part.absent > 0;
  return isChanged && (definesAnotherName(bundle, part) || lacksOwnName(bundle, part));
}

/** As when the file starts with `Clock.Local = …`, and the bundle has `Clock = …`. */
function definesAnotherName(bundle: Locator, { profile, places, foreign }: Part): boolean {
  const own = firstDefinition(profile, 0);
  const start = own.map((at) => places[at] as number).find((place) => place >= 0);
  if (start === undefined) return false;
  const isAbsent = (at: number): boolean =>
    !bundle.vocabulary.has(profile.words[at] as number) && !((profile.flags[at] as number) & (NAME | MAY_GO));
  const theirs = firstDefinition(bundle.profile, start).filter((at) => at - start <= own.length);
  return own.some(isAbsent) || theirs.some((at) => foreign.includes(at));
}

function firstDefinition({ flags }: Profile, from: number): number[] {
  const positions: number[] = [];
  for (let at = from; at < flags.length; at++) {
    if ((flags[at] as number) & DEFINED) positions.push(at);
    else if (positions.length > 0) break;
  }
  return positions;
}

/** As when `bounce.js` registers "bounce" and the bundle does not, or `en.js` has "en" where the bundle has "en-NZ". */
function lacksOwnName(bundle: Locator, { version, profile, places, foreign }: Part): boolean {
  const { offsets } = bundle.profile;
  const names = basename(version.file)
    .replace(/\.\w+$/, "")
    .split(/\W+/);
  return names.some((name) => {
    const word = hashOf(name);
    const uses = [...profile.words.keys()].filter(
      (at) => profile.words[at] === word && !((profile.flags[at] as number) & (NAME | MAY_GO)),
    );
    const placed = uses.map((at) => places[at] as number).filter((place) => place >= 0);
    const isExtended = (place: number): boolean => offsets[place] === offsets[place + 1] && foreign.includes(place + 1);
    return placed.length > 0 ? placed.every(isExtended) : uses.length > 0 && !bundle.vocabulary.has(word);
  });
}
