// Sheets are compared selector by selector, so it does not matter how a minifier merges, splits or sorts their rules.

import { addTo, indexFrom } from "../../common/collections.ts";
import type { Profile } from "../profile/profile.ts";
import { type Declaration, type Rule, readSheet } from "../syntax/rules.ts";
import { PREFIXED } from "../syntax/selectors.ts";
import { Cascade } from "./cascade.ts";
import type { Change, Placed, Side } from "./change.ts";
import { type Extents, NOBODY } from "./extents.ts";
import { type Applied, changeOf, mirrored } from "./style-change.ts";

interface OwnedRule {
  rule: Rule;
  owner: number;
}

/** The rules for one selector under the same conditions, in their order. */
interface Group {
  conditions: string;
  selector: string;
  inFiles: OwnedRule[];
  inBundle: OwnedRule[];
}

/** What a file declares and the bundle does not, the other way round, or the one in place of the other. */
interface Mismatch {
  own?: Applied;
  other?: Applied;
}

// Prefixing also adds the names that some properties had before they were standard.
const OLDER_NAME = /^(color-adjust|page-break-(before|after|inside)|grid-(row-|column-)?gap)$/;
// Builds add and remove Internet Explorer's hacks too.
const HACK = /^[*_](?!_)|^zoom$|\\[09]|progid:|^alpha\(|expression\(|!ie|^$/i;

export function styleChanges(bundle: Side, files: Placed[], { owners }: Extents): Change[][] {
  const { offsets } = bundle.profile;
  const ownersAt = (offset: number): Int32Array =>
    owners.subarray(indexFrom(offsets, offset), indexFrom(offsets, offset + 1));
  const cascade = new Cascade();
  const found = new Map<number, Mismatch[]>();
  for (const group of groupsOf(bundle, files, owners)) {
    if (isCopied(group)) continue;
    for (const { own, other } of mismatchesIn(group, cascade)) {
      // A minifier may merge a file's rule with a neighbour from elsewhere.
      if (!own && other && group.inFiles.length === 0 && ownersAt(other.rule.start).includes(NOBODY)) continue;
      addTo(found, (own ?? other)?.owner ?? NOBODY, { own, other });
    }
  }
  return files.map((_, owner) => changesFrom(found.get(owner) ?? []));
}

// A bundle is compared again for each earlier version of a file.
const read = new WeakMap<Profile, Rule[]>();

function rulesIn({ text, profile }: Side): Rule[] {
  const rules = read.get(profile) ?? readSheet(text).rules.filter(({ declarations }) => declarations.length > 0);
  read.set(profile, rules);
  return rules;
}

function groupsOf(bundle: Side, files: Side[], owners: Int32Array): Iterable<Group> {
  const groups = new Map<string, Group>();
  const add = (side: "inFiles" | "inBundle", owned: OwnedRule, conditions: string): void => {
    for (const { text: selector } of owned.rule.selectors) {
      const group = groups.get(conditions + selector) ?? { conditions, selector, inFiles: [], inBundle: [] };
      groups.set(conditions + selector, group);
      group[side].push(owned);
    }
  };
  const ruleOwners = new Map<number | undefined, number>();
  for (let at = 0; at < owners.length; at++)
    if (owners[at] !== NOBODY) ruleOwners.set(bundle.profile.offsets[at], owners[at] as number);
  const parts = new Map<number, Rule[]>();
  for (const rule of rulesIn(bundle)) {
    const owner = ruleOwners.get(rule.start) ?? NOBODY;
    add("inBundle", { rule, owner }, conditionsOf(rule));
    addTo(parts, owner, rule);
  }
  for (const [owner, file] of files.entries()) {
    const rules = rulesIn(file);
    const around = conditionsAround(rules, parts.get(owner) ?? []);
    for (const rule of rules) add("inFiles", { rule, owner }, around + conditionsOf(rule));
  }
  return groups.values();
}

/** The conditions of an inlined `@import`, which all of a file's rules have gained in the bundle. */
function conditionsAround(own: Rule[], inBundle: Rule[]): string {
  const [first, ownFirst] = [conditionsOf(inBundle[0]), conditionsOf(own[0])];
  const around = first.endsWith(ownFirst) ? first.slice(0, first.length - ownFirst.length) : "";
  return inBundle.every((rule) => conditionsOf(rule).startsWith(around)) ? around : "";
}

function conditionsOf(rule: Rule | undefined): string {
  return rule?.conditions.map(({ text }) => `${text}{`).join("") ?? "";
}

/** Less the spaces and zeros that every minifier drops, in a value with no string. */
function bodyOf(rule: Rule | undefined): string {
  const slack = /(?:(?<=,)\s+|(?<=^|[\s,(-])0(?=\.\d))(?![^"']*["'])/g;
  return `${rule?.declarations.map(({ property, value, isImportant }) => [property, value.replace(slack, ""), isImportant])}`;
}

/** Most groups need no closer look. */
function isCopied({ inFiles, inBundle }: Group): boolean {
  if (inFiles.length === 0) return inBundle.every(({ owner }) => owner === NOBODY);
  return (
    inFiles.length === inBundle.length && inFiles.every(({ rule }, at) => bodyOf(rule) === bodyOf(inBundle[at]?.rule))
  );
}

function mismatchesIn({ conditions, selector, ...group }: Group, cascade: Cascade): Mismatch[] {
  // The spread comes last, since V8 is slow to add fields to a spread copy.
  const applied = (rules: OwnedRule[]): Applied[] =>
    rules.flatMap(({ rule, owner }) => rule.declarations.map((one) => ({ conditions, selector, owner, rule, ...one })));
  const [inFiles, inBundle] = [applied(group.inFiles), applied(group.inBundle)];
  const added = cascade.lacking(inBundle, inFiles);
  // A minifier also drops what a later rule from elsewhere overrides.
  const last = inBundle.findLastIndex(({ owner }) => owner !== NOBODY);
  const withForeign = last < 0 ? inFiles : [...inFiles, ...inBundle.slice(last + 1)];
  const found: Mismatch[] = [];
  for (const own of cascade.lacking(inFiles, inBundle)) {
    if (cascade.isOverridden(own, withForeign, inBundle)) continue;
    const isRival = (other: Applied): boolean =>
      [own.property, mirrored(own.property)].includes(other.property) && !isFallback(own) && !isFallback(other);
    const index = added.findIndex(isRival);
    if (index >= 0) found.push({ own, other: added.splice(index, 1)[0] });
    else if (!isOptional(own)) found.push({ own });
  }
  const gained = added.filter((other) => !isOptional(other) && !cascade.isOverridden(other, inBundle, inFiles));
  return [...found, ...gained.map((other) => ({ other }))];
}

function isFallback({ property, value }: Declaration): boolean {
  return PREFIXED.test(value) || HACK.test(value) || HACK.test(property);
}

function isOptional(one: Applied): boolean {
  return (
    isFallback(one) ||
    OLDER_NAME.test(one.property) ||
    [one.conditions, one.selector, one.property].some((text) => PREFIXED.test(text))
  );
}

/** A declaration that is missing in one place and added in another has a changed selector or condition. */
function changesFrom(mismatches: Mismatch[]): Change[] {
  const added = new Map<string, Applied[]>();
  for (const { own, other } of mismatches.toReversed()) if (!own && other) addTo(added, other.property, other);
  const changes = mismatches.flatMap(({ own, other }) =>
    own ? changeOf(own, other ?? added.get(own.property)?.pop()) : [],
  );
  return [
    ...changes,
    ...[...added.values()]
      .flat()
      .reverse()
      .map((other) => changeOf(undefined, other)),
  ];
}
