// A URL that names no bundle is usually just another file, so a bundle is suggested only on good evidence.

import { withoutBuster } from "../../common/busters.ts";
import { tryRead } from "../../common/node/paths.ts";
import { formatPlace } from "../../common/node/problems.ts";
import { isSlip } from "../../common/node/suggest.ts";
import { decodeParameter, splitQuery, UrlPattern } from "../../common/url-pattern.ts";
import { decodePath, encodePath, withoutQuery } from "../../common/urls.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { nameInIni } from "./names.ts";

interface NearMiss {
  /** Undefined if there are several. */
  bundle?: Bundle;
  advice: string;
}

/** A local URL: its decoded path under the base, and its query as written. */
interface Address {
  path: string;
  search: string;
}

// A hash or a version, after its separator. A word has no digit, and no capital inside it.
const STAMP = /^[-._~/](?=.*(\d|[a-z][A-Z]))[\w.-]{4,}$/;

/** The bundle whose file on disk holds these very bytes. */
export function byContent(address: Address, content: Buffer, bundles: Bundle[]): NearMiss | undefined {
  const bundle = content.length > 0 ? bundles.find(({ file }) => tryRead(file)?.equals(content)) : undefined;
  if (!bundle) return undefined;
  const fix = stampedAs(address, bundle) ?? movedTo(address, bundle) ?? servedAs(bundle, patternFor(address));
  return { bundle, advice: `It has the content of ${describe(bundle)}. To switch it, ${fix}.` };
}

export function byName(address: Address, bundles: Bundle[]): NearMiss | undefined {
  const longestFirst = bundles.toSorted((a, b) => b.url.length - a.url.length);
  for (const findFix of [stampedAs, movedTo]) {
    const bundle = longestFirst.find((candidate) => findFix(address, candidate));
    if (bundle)
      return { bundle, advice: `${describe(bundle)} has its name. If that is meant, ${findFix(address, bundle)}.` };
  }
  const path = withoutBuster(address.path);
  const bundle = bundles.find(
    ({ url }) => isSlip(path, decodePath(url)) || withoutMin(path) === withoutMin(decodePath(url)),
  );
  return bundle ? { bundle, advice: `The nearest is ${describe(bundle)}.` } : byPatternPath(address, bundles);
}

/** An endpoint that `served_as` knows, asked with other parameters. */
function byPatternPath({ path, search }: Address, bundles: Bundle[]): NearMiss | undefined {
  const patterns = bundles.flatMap((bundle) => (bundle.servedAs ?? []).map((text) => ({ bundle, text })));
  const withPath = patterns.filter(({ text }) => new UrlPattern(withoutQuery(text)).matches(path, ""));
  if (withPath.length === 0) return undefined;
  const close = withPath.flatMap(({ bundle, text }) =>
    loosened(text)
      .filter(({ pattern }) => pattern.matches(path, search))
      .map(({ name }) => ({ bundle, name })),
  );
  const [only] = close;
  if (!only || close.length > 1) return { advice: "served_as has this path, but only with other parameters." };
  const fix = "If that does not change what is sent, write * for its value.";
  return {
    bundle: only.bundle,
    advice: `The served_as of ${describe(only.bundle)} differs only in the parameter ${only.name}. ${fix}`,
  };
}

/** The pattern with each parameter in turn allowed any value. */
function loosened(text: string): { name: string; pattern: UrlPattern }[] {
  const path = withoutQuery(text);
  const parameters = splitQuery(text.slice(path.length + 1));
  return parameters.map(([name], free) => {
    const query = parameters.map(([key, value], index) => `${key}=${index === free ? "*" : value}`);
    return { name: decodeParameter(name), pattern: new UrlPattern(`${path}?${query.join("&")}`) };
  });
}

/** The fix, if the path is the bundle's with a hash or a version put in. */
function stampedAs({ path }: Address, bundle: Bundle): string | undefined {
  const own = decodePath(bundle.url);
  for (const { index } of own.matchAll(/[-./]/g)) {
    const [before, after] = [own.slice(0, index), own.slice(index)];
    const stamp = path.slice(before.length, -after.length);
    if (path.startsWith(before) && path.endsWith(after) && STAMP.test(stamp)) {
      return servedAs(bundle, `${encodePath(before)}${stamp[0]}*${encodePath(after)}`);
    }
  }
  return undefined;
}

/** The fix, if the path is the bundle's under another prefix. */
function movedTo({ path }: Address, bundle: Bundle): string | undefined {
  const [plain, ending] = [withoutBuster(path), `/${nameInIni(bundle)}`];
  return plain.endsWith(ending) ? `set url_prefix = ${inIni(plain.slice(0, -ending.length)) || "/"} for it` : undefined;
}

function patternFor({ path, search }: Address): string {
  // A file's query is a cache buster, and an endpoint's says what to join.
  return encodePath(path) + (/\.(js|css)$/.test(path) ? "" : search);
}

function servedAs(bundle: Bundle, pattern: string): string {
  return `add "served_as = ${inIni(`${nameInIni(bundle)} ${pattern}`)}" to its section`;
}

/** In an ini, `%` starts an interpolation. */
function inIni(text: string): string {
  return text.replaceAll("%", "%%");
}

function withoutMin(path: string): string {
  return path.replace(/[.-]min(?=\.\w+$)/, "");
}

function describe({ url, place }: Bundle): string {
  return `${decodePath(url)} (${formatPlace(place)})`;
}

/** The bundle that a URL would name, if what precedes the bundle's own path were in `base_urls`. */
export function underOtherBase(url: URL, bundles: Bundle[]): { bundle: Bundle; advice: string } | undefined {
  const path = withoutBuster(decodePath(url.pathname));
  const [bundle] = bundles
    .filter((known) => path.endsWith(decodePath(known.url)))
    .sort((a, b) => b.url.length - a.url.length);
  if (!bundle) return undefined;
  const base = url.origin + path.slice(0, -decodePath(bundle.url).length);
  return { bundle, advice: `To switch it, add ${base} to base_urls.` };
}
