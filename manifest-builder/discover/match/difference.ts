import { MAY_COME, MAY_GO, NAME, type Profile } from "../profile/profile.ts";

export interface Side {
  text: string;
  profile: Profile;
}

export interface Difference {
  inFile: string;
  inBundle: string;
  signature: string;
  size: number;
}

/** `files` are all that were chosen for the bundle, in its order, each with `Placement.places`. One result for each. */
export function differencesIn(bundle: Side, files: (Side & { places: Int32Array })[]): (Difference | undefined)[] {
  const { words, flags } = bundle.profile;
  const claimed = new Set(files.flatMap(({ places }) => [...places]));
  const present = new Set(words);
  const quote = ({ text, profile }: Side, at: number): string =>
    text.slice(profile.offsets[at], (profile.offsets[at] ?? 0) + 60).replace(/\s+/g, " ");
  return files.map((file) => {
    const own = file.profile;
    const known = new Set(own.words);
    const placed = file.places.filter((place) => place >= 0).sort();
    const mayGo = own.kind === "js" ? MAY_GO | NAME : MAY_COME;
    const missing = [...own.words.keys()].filter(
      (at) => !present.has(own.words[at] ?? 0) && !((own.flags[at] ?? 0) & mayGo),
    );
    const added: number[] = [];
    for (let at = placed[0] ?? 0; at < (placed.at(-1) ?? 0); at++) {
      if (!claimed.has(at) && !known.has(words[at] ?? 0) && !((flags[at] ?? 0) & MAY_COME)) added.push(at);
    }
    if (missing.length + added.length === 0) return undefined;
    const at = missing[0] ?? Math.max(0, file.places.indexOf((added[0] ?? 0) - 1));
    return {
      inFile: quote(file, at),
      inBundle: quote(bundle, added[0] ?? Math.max(0, file.places[at - 1] ?? 0)),
      signature: `${own.words[missing[0] ?? -1]} ${words[added[0] ?? -1]}`,
      size: missing.length + added.length,
    };
  });
}
