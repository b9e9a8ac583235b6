// The keys that say more about a section's bundles, by name: served_as, switch_only and always_merged.
import { posix } from "node:path";
import { toSlashes } from "../common/node/paths.ts";
import { formatPlace, type Place, type Problems } from "../common/node/problems.ts";
import { didYouMean } from "../common/node/suggest.ts";
import { assetKind } from "../common/urls.ts";
import type { Line } from "./ini/parse.ts";
import { splitFileWords, splitWords } from "./ini/words.ts";
import type { Bundle } from "./model.ts";
import type { Section } from "./section.ts";

/** A section's bundles, by `bundleName`. */
export type NamedBundles = Map<string, Bundle>;

export function bundleName(written: string): string {
  return posix.join("/", toSlashes(written)).slice(1).normalize();
}

export function applyBundleOptions(sections: Map<Section, NamedBundles>, problems: Problems): void {
  // Several sections may share a line, by [DEFAULT] or `use`. A name there is right if any has that bundle.
  const known = new Set<string>();
  const unknown = new Map<string, () => void>();
  const owners = new Map<string, { bundle: Bundle; place: Place }>();

  function addPattern(bundle: Bundle, pattern: string, place: Place): void {
    const owner = owners.get(bundle.kind + pattern);
    if (!owner) {
      owners.set(bundle.kind + pattern, { bundle, place });
      bundle.servedAs ??= [];
      bundle.servedAs.push(pattern);
    } else if (owner.bundle !== bundle) {
      const cause = `${pattern} already stands for ${owner.bundle.url}, at ${formatPlace(owner.place)}.`;
      problems.error(cause, "Give each bundle a pattern of its own.", place);
    }
  }

  for (const [section, bundles] of sections) {
    const find = (name: string, place: Place): Bundle[] => {
      const key = `${formatPlace(place)} ${name}`;
      const bundle = bundles.get(bundleName(name));
      if (bundle) known.add(key);
      else {
        unknown.set(key, () => {
          const fix = didYouMean(name, bundles.keys()) ?? "Write a bundle's name as it stands before its sources.";
          problems.error(`"${name}" names no bundle of [${section.name}].`, fix, place);
        });
      }
      return bundle ? [bundle] : [];
    };
    const listed = (key: "switch_only" | "always_merged"): Bundle[] =>
      (section.list(key)?.lines ?? []).flatMap(({ text, place }) =>
        splitWords(text).includes("*")
          ? [...bundles.values()]
          : splitFileWords(text).flatMap((name) => find(name, place)),
      );

    for (const bundle of listed("switch_only")) bundle.switchOnly = true;
    for (const bundle of listed("always_merged")) bundle.alwaysMerged = true;
    for (const line of section.list("served_as")?.lines ?? []) {
      const [name, ...patterns] = readServedAs(line, problems) ?? [];
      for (const bundle of name ? find(name, line.place) : []) {
        for (const pattern of patterns) addPattern(bundle, pattern, line.place);
      }
    }
  }
  for (const [key, report] of unknown) if (!known.has(key)) report();
}

/** A bundle's name, then its patterns. */
function readServedAs({ text, place }: Line, problems: Problems): string[] | undefined {
  const [name = "", ...patterns] = text.startsWith("/") ? splitWords(text) : splitFileWords(text);
  if (patterns.length === 0 || !assetKind(name)) {
    const fix = 'Write a bundle, then a URL path, as in "app.js /assets/app-*.js".';
    return problems.error("This line of served_as is not a bundle's name and a pattern.", fix, place);
  }
  const wrong = patterns.find((pattern) => !/^\/(?![/\\])[^#]*$/.test(pattern));
  if (wrong === undefined) return [name, ...patterns];
  const fix = 'Start it with "/", and leave out the host and any fragment. A host goes in base_urls.';
  return problems.error(`"${wrong}" is not a URL path.`, fix, place);
}
