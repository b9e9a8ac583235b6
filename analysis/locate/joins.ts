// A file that is not minified is a bundle only if it was made from others.
import type { Checkout, Version } from "../checkout/checkout.ts";
import { stemOf } from "../checkout/names.ts";
import type { Profile } from "../profile/profile.ts";
import { type Choice, faults, isExact, isOnlyWrapped } from "./judge.ts";
import { hasMinifiedForm, type Subject } from "./subject.ts";

/** No minifier has been at a plain file, so it has nearly every word of its sources. */
export const PLAIN_SHARE = 0.7;

/** Whether a file that is not minified can be a join at all, by sketches alone. Most cannot, and are never parsed. */
export function mayBeJoin({ version, content, isBuilt }: Subject, sketched: Map<Version, number>): boolean {
  // A library's own joined file is the original, as far as the site is concerned.
  if (version?.isPackage) return false;
  if (isBuilt || !version) return true;
  const others = new Set(
    [...sketched].flatMap(([other, share]) => (share >= PLAIN_SHARE && other.isCurrent ? other.content : [])),
  );
  others.delete(content);
  const sizes = [...others].map(({ sketch }) => sketch.length);
  return sizes.length > 1 && sizes.reduce((sum, size) => sum + size) >= content.sketch.length / 3;
}

/** Whether a file that is not minified was made from the chosen ones. One that people wrote may borrow from others. */
export function isJoinOf(choice: Choice, subject: Subject, profile: Profile, checkout: Checkout): boolean {
  const versions = choice.parts.flatMap(({ version, whyKept }) => (whyKept ? [] : version));
  if (versions.length === 0 || subject.isBuilt) return versions.length > 0;
  // People also write a stylesheet by hand, beside Sass that they have given up.
  if (versions.some(({ inputs }) => inputs)) return isExact(choice);
  // Another version of a file is no bundle of it.
  if (versions.length === 1 && stemOf(versions[0]?.file ?? "") === stemOf(subject.file)) return false;
  if (!subject.version || checkout.whyCopy(subject.version)) return true;
  if (versions.length < 2) return false;
  const isNear = choice.whyNotWhole ? isOnlyWrapped(choice, profile) : faults(choice) <= profile.words.length * 0.05;
  // Parts that are each published too may be compiled from the same sources as the whole, and be no inputs of it.
  const areProducts = versions.every((version) => hasMinifiedForm(version, checkout));
  return (isNear && !areProducts) || versions.every((version) => subject.holdsTextOf(version));
}
