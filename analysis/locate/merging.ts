import { dirname } from "node:path";
import type { Reason } from "../outcome/reason.ts";
import { HOISTABLE, NAME, type Profile } from "../profile/profile.ts";
import { hashOf } from "../syntax/hashes.ts";
import type { Part } from "./layout.ts";

/** Why a bundle's sources would not work from a tag each, if that can be seen. `parts` are in load order. */
export function whyMerged(bundleFile: string, parts: Part[]): Reason | undefined {
  const declared = new Set<number>();
  for (const [index, { version, profile }] of parts.entries()) {
    for (const name of profile.script?.declared ?? []) declared.add(hashOf(name));
    const used = new Set(topLevelNames(profile, false).filter((name) => !declared.has(name)));
    const later = parts
      .slice(used.size > 0 ? index + 1 : parts.length)
      .find((other) => topLevelNames(other.profile, true).some((name) => used.has(name)));
    if (later) return { code: "hoisted function in use", file: version.file, other: later.version.file };
  }
  const moved = parts.find(
    ({ version, profile }) => dirname(version.file) !== dirname(bundleFile) && profile.words.includes(CURRENT_SCRIPT),
  );
  return moved && { code: "own URL in use", file: moved.version.file };
}

const CURRENT_SCRIPT = hashOf("currentScript");

/** The names of a script's top-level functions, or else the globals that it uses as soon as it runs. */
function topLevelNames({ words, flags, depths }: Profile, areFunctions: boolean): Int32Array {
  const wanted = areFunctions ? NAME | HOISTABLE : NAME;
  return words.filter((_, at) => depths[at] === 0 && ((flags[at] as number) & (NAME | HOISTABLE)) === wanted);
}
