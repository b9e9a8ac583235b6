import type { Place, Problems } from "../common/node/problems.ts";
import { didYouMean } from "../common/node/suggest.ts";
import { interpolate, referencedNames } from "./ini/interpolate.ts";
import { type Ini, type IniSection, isBundleName, type Line, type Option } from "./ini/parse.ts";

const SETTINGS = [
  "url_prefix",
  "filepath",
  "extend_resources",
  "base_urls",
  "allow_request_url",
  "use_request_url",
  "use",
  "dev_includes",
  "dev_includes_location",
  "served_as",
  "switch_only",
  "always_merged",
  "cache_buster",
  "embed_images",
  "target",
  "mangle",
  "source_encoding",
  "load_paths",
  "less_math",
] as const;

export type Setting = (typeof SETTINGS)[number];

// PasteDeploy reads these itself, in any section.
const KNOWN_KEYS = new Set<string>([...SETTINGS, "filter-with", "next", "require"]);

/** An option with its references expanded. */
export interface Value {
  name: string;
  place: Place;
  lines: Line[];
}

/** One ini section and the file that holds it. */
export interface Layer {
  ini: Ini;
  own: IniSection;
}

/** A section as rejuice reads it: its own keys, then those it inherits by `use`, then `[DEFAULT]`. */
export class Section {
  readonly name: string;
  readonly place: Place;
  #layers: Layer[];
  #problems: Problems;

  constructor(layers: [Layer, ...Layer[]], problems: Problems) {
    this.name = layers[0].own.name;
    this.place = layers[0].own.place;
    this.#layers = layers;
    this.#problems = problems;
  }

  has(key: Setting): boolean {
    return this.#find([key]) !== undefined;
  }

  /** The value of the first of `keys` to be set; undefined if none is, or if the value was reported as faulty. */
  list(...keys: Setting[]): Value | undefined {
    const found = this.#find(keys);
    return found && this.#expand(...found);
  }

  /** Like `list`, for a key that takes one line. */
  single(...keys: Setting[]): Line | undefined {
    const value = this.list(...keys);
    const second = value?.lines[1];
    if (second) {
      const cause = `"${value.name}" takes one line, and this line is indented under it.`;
      return this.#problems.error(cause, "Remove the line or its indentation.", second.place);
    }
    return value && (value.lines[0] ?? { text: "", place: value.place });
  }

  bundles(): Value[] {
    const declared = new Map<string, [Layer, Option]>();
    for (const layer of this.#layers.toReversed()) {
      for (const [key, option] of layer.own.options) if (isBundleName(key)) declared.set(key, [layer, option]);
    }
    return [...declared.values()].flatMap((found) => this.#expand(...found) ?? []);
  }

  checkKeys(): void {
    for (const { ini, own } of this.#layers) {
      const variables = referencedNames(ini, own);
      for (const [key, { name, place }] of own.options) {
        if (KNOWN_KEYS.has(key) || isBundleName(key) || variables.has(key)) continue;
        const fix =
          didYouMean(key, SETTINGS) ??
          `A bundle's name ends in .js or .css. The other keys are ${SETTINGS.join(", ")}.`;
        this.#problems.error(`[${own.name}] has the unknown key "${name}".`, fix, place);
      }
      const defaults = ini.defaults.repeats.filter(({ later }) => KNOWN_KEYS.has(later.name.toLowerCase()));
      for (const { earlier, later } of [...own.repeats, ...defaults]) {
        const cause = `"${later.name}" is repeated, so its value on line ${earlier.place.line} is ignored.`;
        this.#problems.warn(cause, "Remove one of the two.", later.place);
      }
    }
  }

  #find(keys: Setting[]): [Layer, Option] | undefined {
    for (const inDefaults of [false, true]) {
      for (const layer of this.#layers) {
        const { options } = inDefaults ? layer.ini.defaults : layer.own;
        const option = keys.map((key) => options.get(key)).find(Boolean);
        if (option) return [layer, option];
      }
    }
    return undefined;
  }

  #expand({ ini, own }: Layer, option: Option): Value | undefined {
    const { name, place } = option;
    const stray = option.lines.find((line) => line.place !== place && looksLikeKeyOrHeader(line.text));
    if (stray) {
      const cause = `This line is indented, so it is read as part of "${name}".`;
      return this.#problems.error(cause, "Remove the white space before it.", stray.place);
    }
    const lines = interpolate(ini, own, option, this.#problems);
    return lines && { name, place, lines };
  }
}

function looksLikeKeyOrHeader(text: string): boolean {
  const key = /^([^\s=:?]+)\s*[=:]/.exec(text)?.[1];
  return key ? KNOWN_KEYS.has(key.toLowerCase()) || isBundleName(key) : /^\[.+\]$/.test(text);
}
