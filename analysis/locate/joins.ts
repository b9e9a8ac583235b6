// A file that is not minified is a bundle only if it was made from others.
import type { Checkout, Entry } from "../checkout/checkout.ts";
import { isPackaged, stemOf } from "../checkout/names.ts";
import type { Profile } from "../profile/profile.ts";
import { type Choice, faults, isExact, isOnlyWrapped } from "./judge.ts";
import { hasMinifiedForm, type Subject } from "./subject.ts";

/** No minifier has been at a plain file, so it has nearly every word of its sources. */
export const PLAIN_SHARE = 0.7;

/** Whether a file that is not minified can be a join at all, by sketches alone. Most cannot, and are never parsed. */
export function mayBeJoin({ entry, content, isBuilt }: Subject, sketched: Map<Entry, number>): boolean {
  // A library's own joined file is the original, as far as the site is concerned.
  if (entry && isPackaged(entry.path)) return false;
  if (isBuilt || !entry) return true;
  const others = new Set([...sketched].flatMap(([other, share]) => (share >= PLAIN_SHARE ? other.content : [])));
  others.delete(content);
  const sizes = [...others].map(({ sketch }) => sketch.length);
  return sizes.length > 1 && sizes.reduce((sum, size) => sum + size) >= content.sketch.length / 3;
}

/** Whether a file that is not minified was made from the chosen ones. One that people wrote may borrow from others. */
export function isJoinOf(choice: Choice, subject: Subject, profile: Profile, checkout: Checkout): boolean {
  const entries = choice.parts.flatMap(({ entry, whyKept }) => (whyKept ? [] : entry));
  if (entries.length === 0 || subject.isBuilt) return entries.length > 0;
  // People also write a stylesheet by hand, beside Sass that they have given up.
  if (entries.some(({ isOutput }) => isOutput)) return isExact(choice);
  // Another version of a file is no bundle of it.
  if (entries.length === 1 && stemOf(entries[0]?.file ?? "") === stemOf(subject.file)) return false;
  if (!subject.entry || checkout.whyCopy(subject.entry)) return true;
  if (entries.length < 2) return false;
  const isNear = choice.whyNotWhole ? isOnlyWrapped(choice, profile) : faults(choice) <= profile.words.length * 0.05;
  // Parts that are each published too may be compiled from the same sources as the whole, and be no inputs of it.
  const areProducts = entries.every((entry) => hasMinifiedForm(entry, checkout));
  return (isNear && !areProducts) || entries.every((entry) => subject.holdsTextOf(entry));
}
