// What a build adds around its sources is mostly harmless. These are the additions that a page would miss.
import { basename } from "node:path";
import { isRelativeUrl } from "../../../common/css-references.ts";
import { decodePath, withoutQuery } from "../../../common/urls.ts";
import { DEFERRED, hashOf, type Profile } from "../profile/profile.ts";
import type { Audit, Part } from "./audit.ts";
import type { Objection } from "./judge.ts";

const DEFINE = hashOf("define");

/** `usesAmd` says that the site has a module loader, which would wait in vain for a `define()`. */
export function lostWrapper(bundle: Profile, { moduleCode, parts }: Audit, usesAmd: boolean): Objection | undefined {
  // With no code around them, it is the minifier that has moved their words into functions.
  if (moduleCode.length === 0) return undefined;
  const registering = moduleCode.filter(({ start, end }) => bundle.words.subarray(start, end).includes(DEFINE));
  if (registering.length > 0) {
    const reason = "the site has a module loader, and the code that registers with it is in no file";
    return usesAmd ? { reason, stretches: registering } : undefined;
  }
  const late = parts.find((part) => runsLater(part, bundle));
  const reason = late && `it runs ${basename(late.piece.file)} later than a tag would, by code that is in no file`;
  return reason ? { reason, stretches: moduleCode } : undefined;
}

/** Whether what the file does at once waits in the bundle, as inside `$(function () {…})`. */
function runsLater({ piece: { places, profile } }: Part, bundle: Profile): boolean {
  const isDeferred = ({ flags }: Profile, at: number): boolean => Boolean((flags[at] as number) & DEFERRED);
  const immediate = places.filter((place, at) => place >= 0 && !isDeferred(profile, at));
  // Not all, since a word or two may have been placed in the wrapper.
  return immediate.filter((place) => isDeferred(bundle, place)).length > immediate.length / 2;
}

/** An `@import` that the bundle keeps, and that none of `sheets` has. */
export function lostImport({ imports = [] }: Profile, sheets: (Profile | undefined)[]): Objection | undefined {
  const theirs = new Set(sheets.flatMap((sheet) => sheet?.imports ?? []).map(identityOf));
  const lost = imports.find((url) => !theirs.has(identityOf(url)));
  return lost ? { reason: `it imports ${lost}, which none of its sources does`, stretches: [] } : undefined;
}

/** A build may rebase a local URL, and add a cache buster. */
function identityOf(url: string): string {
  const isLocal = isRelativeUrl(url) || /^\/(?!\/)/.test(url);
  return decodePath(isLocal ? basename(withoutQuery(url)) : url.replace(/^https?:/i, ""));
}
