import { placeholderIn } from "../syntax/placeholders.ts";
import type { Declaration, Rule } from "../syntax/rules.ts";
import { type Change, oneLine, Rank } from "./change.ts";
import { effectsOf, spelling } from "./effects.ts";

/** A declaration for one selector of its rule. */
export interface Applied extends Declaration {
  conditions: string;
  selector: string;
  /** The index of the file that it is in, or in whose part of the bundle. */
  owner: number;
  rule: Rule;
}

export function mirrored(text: string): string {
  return text.replace(
    /\b(left|right|ltr|rtl)\b/g,
    (side) => ({ left: "right", right: "left", ltr: "rtl" })[side] ?? "ltr",
  );
}

function isMirrorOf(own: Applied, other: Applied): boolean {
  const spelt = ({ property, value }: Applied, turn: (text: string) => string): string =>
    effectsOf(property, turn(value))
      .map(({ slot, terms }) => `${turn(slot)}:${spelling(terms)}`)
      .sort()
      .join();
  return spelt(own, mirrored) === spelt(other, String);
}

export function changeOf(own: Applied | undefined, other: Applied | undefined): Change {
  const isInPlace = own && other && own.selector === other.selector && own.conditions === other.conditions;
  const kind = isInPlace ? (placeholderIn(own.value) ?? (isMirrorOf(own, other) ? "mirrored" : undefined)) : undefined;
  const quote = (one: Applied | undefined): string => {
    const { rule, selector, property } = one ?? own ?? (other as Applied);
    const body = one
      ? `${property}: ${one.value.slice(0, 48)}${one.isImportant ? " !important" : ""}`
      : `/* no ${property} */`;
    return oneLine(
      `${rule.conditions.length > 0 ? (rule.outer ?? rule).prelude.slice(0, 48) : ""} ${selector.length > 48 ? "…" : ""}${selector.slice(-48)} { ${body} }`,
    );
  };
  const meaningOf = (one: Applied): string =>
    effectsOf(one.property, one.value)
      .map(({ terms }) => spelling(terms))
      .join();
  return {
    rank: kind ? Rank.likeBuild : own && other ? Rank.replaced : Rank.oneSided,
    size: own && other ? 2 : 1,
    describe() {
      const [inFile, inBundle] = [quote(own), quote(other)];
      // A theme changes a colour or a length wherever it stands, but two edits may well swap the same keywords.
      const theme =
        isInPlace && /\d/.test(meaningOf(own)) ? `${own.property}: ${meaningOf(own)} > ${meaningOf(other)}` : undefined;
      return { inFile, inBundle, signature: kind ?? theme ?? `${inFile} > ${inBundle}` };
    },
  };
}
