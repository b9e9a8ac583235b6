import { decodePath } from "./urls.ts";

/** Decoded text, cut at each slash and then at each `*`. */
type Glob = string[][];

/** A `served_as` pattern, such as `/assets/app-*.js` or `/join.php?load=a,b&ver=*`. */
export class UrlPattern {
  /** Of two patterns that match, the one with the higher rank is meant. */
  readonly rank: number;
  #path: Glob;
  #parameters: [name: Glob, value: Glob][] | undefined;

  constructor(text: string) {
    const [, path = "", query] = /^([^?]*)(?:\?(.*))?$/s.exec(text) ?? [];
    this.#path = compile(path, decodePath);
    if (query !== undefined) {
      this.#parameters = splitQuery(query).map(([name, value]) => [
        compile(name, decodeParameter),
        compile(value, decodeParameter),
      ]);
    }
    this.rank = (query === undefined ? 0 : 1e6) + text.replaceAll("*", "").length;
  }

  /** `path` is decoded, and relative to a base. `search` is the URL's query as written, with its `?`. */
  matches(path: string, search: string): boolean {
    if (!globMatches(this.#path, path)) return false;
    if (!this.#parameters) return true;
    const given = splitQuery(search.slice(1)).map((pair) => pair.map(decodeParameter));
    if (given.length !== this.#parameters.length) return false;
    const fitting = this.#parameters.map(([name, value]) =>
      given.flatMap(([a = "", b = ""], index) => (globMatches(name, a) && globMatches(value, b) ? index : [])),
    );
    return canPairAll(fitting);
  }
}

/** A query's names and values, still encoded. */
export function splitQuery(query: string): [name: string, value: string][] {
  return query
    .split("&")
    .filter(Boolean)
    .map((parameter) => {
      const [name = "", ...value] = parameter.split("=");
      return [name, value.join("=")];
    });
}

export function decodeParameter(text: string): string {
  return decodePath(text.replaceAll("+", " "));
}

// Cut at `*` before decoding, so that %2A stands for a star itself.
function compile(text: string, decode: (text: string) => string): Glob {
  return text.split(/\/|%2f/i).map((segment) => segment.split("*").map(decode));
}

// Not a regular expression, which would backtrack for ever on a long URL and many stars.
function globMatches(glob: Glob, text: string): boolean {
  const segments = text.split("/");
  return segments.length === glob.length && glob.every((parts, index) => segmentMatches(parts, segments[index] ?? ""));
}

function segmentMatches([first = "", ...middle]: string[], text: string): boolean {
  const last = middle.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let offset = first.length;
  for (const part of middle) {
    const found = text.indexOf(part, offset);
    if (found < 0) return false;
    offset = found + part.length;
  }
  return text.length - last.length >= offset && text.endsWith(last);
}

/**
 * Whether each parameter of the pattern can be paired with a different parameter of the URL, where names may repeat.
 * `fitting` has, for each parameter of the pattern, the indexes of the URL's parameters that fit.
 */
function canPairAll(fitting: number[][]): boolean {
  const takenBy = new Map<number, number[]>();
  const take = (choices: number[], tried: Set<number>): boolean =>
    choices.some((choice) => {
      if (tried.has(choice)) return false;
      tried.add(choice);
      const rival = takenBy.get(choice);
      if (rival && !take(rival, tried)) return false;
      takenBy.set(choice, choices);
      return true;
    });
  return fitting.every((choices) => take(choices, new Set()));
}
