export type AssetKind = "js" | "css";

export function assetKind(path: string): AssetKind | undefined {
  if (/\.[cm]?js$/i.test(path)) return "js";
  return /\.css$/i.test(path) ? "css" : undefined;
}

export function isCompiledSheet(path: string): boolean {
  return /\.(s[ac]ss|less)$/i.test(path);
}

/** The kind of bundle that a file can be a source of. */
export function sourceKind(path: string): AssetKind | undefined {
  return isCompiledSheet(path) ? "css" : assetKind(path);
}

/** The CSS compiled from Sass or Less has a URL of its own, which leaves the file's URL free for the source map. */
export function sourceUrl(fileUrl: string): string {
  return isCompiledSheet(fileUrl) ? `${fileUrl}.css` : fileUrl;
}

/** With no more escapes than it needs, since debuggers show a map's sources as they are written. */
export function urlOfPath(path: string): string {
  return encodeURI(path).replace(/[?#:]/g, encodeURIComponent);
}

export function encodePath(path: string): string {
  return encodeURIComponent(path).replaceAll("%2F", "/").replaceAll("%40", "@");
}

/** A URL less its query and fragment. */
export function withoutQuery(url: string): string {
  return url.replace(/[?#].*/s, "");
}

/** The last name in a URL's path, decoded. A stack frame's path may be Windows'. */
export function fileNameOf(url: string): string {
  const names = withoutQuery(url).split(/[/\\]/);
  return decodePath(names.findLast(Boolean) ?? "");
}

/** A URL as the terminal shows it: without the origin of the page that it belongs to. */
export function shortUrl(url: string, pageUrl: string): string {
  const { origin } = new URL(pageUrl);
  return url.startsWith(`${origin}/`) ? url.slice(origin.length) : url;
}

/** A stray `%` stands for itself, as it does for most servers. */
export function decodePath(path: string): string {
  if (!path.includes("%")) return path;
  return path.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return run;
    }
  });
}

export function parseUrl(text: string, base?: string | URL): URL | undefined {
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}

export function isLoopback(host: string): boolean {
  return /^(127(\.\d+){3}|\[?::1\]?|(.+\.)?localhost)$/i.test(host);
}

/** Whether `url` leads to one of these origins, by any of this machine's names for it. */
export function isAtAny(url: URL, origins: string[] = []): boolean {
  const isHere = (host: string): boolean =>
    isLoopback(host.replace(/\.$/, "")) || /^(0\.0\.0\.0|\[::(ffff:7f.*)?\])$/.test(host);
  return origins
    .map((origin) => new URL(origin))
    .some(
      ({ hostname, port }) =>
        port === url.port && (hostname === url.hostname || (isHere(hostname) && isHere(url.hostname))),
    );
}
