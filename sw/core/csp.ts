import { decodePath } from "../../common/urls.ts";

/** Directive names and their source expressions. */
export type Policy = Map<string, string[]>;

const DIRECTIVES = {
  js: ["script-src-elem", "script-src", "default-src"],
  css: ["style-src-elem", "style-src", "default-src"],
  connect: ["connect-src", "default-src"],
  base: ["base-uri"],
};

interface Load {
  kind: keyof typeof DIRECTIVES;
  url: URL;
  nonce?: string;
  /** A script of the page adds the element, and Turbo and htmx give it the page's own nonce. */
  byScript?: boolean;
}

export function parsePolicies(header: string | null | undefined): Policy[] {
  return (header ? header.split(",") : []).map((text) => {
    const directives = text.split(";").map((directive) => directive.trim().split(/\s+/));
    // Of two directives with one name, the first counts.
    return new Map(directives.reverse().map(([name = "", ...sources]) => [name.toLowerCase(), sources]));
  });
}

/** Whether every policy allows `load` in a page at `self`, when the tag has no `integrity`. */
export function allows(policies: Policy[], load: Load, self: URL): boolean {
  return policies.every((policy) => {
    const sources = sourcesFor(policy, load.kind);
    if (!sources) return true;
    const nonces = noncesIn(sources);
    if (load.nonce && (load.byScript ? nonces.length > 0 : nonces.includes(load.nonce))) return true;
    if (load.kind === "js" && sources.some((source) => /^'strict-dynamic'$/i.test(source)))
      return Boolean(load.byScript);
    return sources.some((source) => matches(source, load.url, self));
  });
}

/** A prefetch needs no directive of its own: any default, script or style directive naming the URL allows it. */
export function allowsPrefetch(policies: Policy[], url: URL, self: URL): boolean {
  const names = (policy: Policy): boolean =>
    [...policy].some(
      ([name, sources]) =>
        /^(default|script|style)-src(-elem)?$/.test(name) && sources.some((source) => matches(source, url, self)),
    );
  return policies.every((policy) => !policy.has("default-src") || names(policy));
}

/** The nonce that a tag of rejuice's own needs: "" for none, undefined if none would do. */
export function nonceFor(policies: Policy[], load: Load, self: URL): string | undefined {
  const nonces = policies.flatMap((policy) => noncesIn(sourcesFor(policy, load.kind) ?? []));
  return ["", ...nonces].find((nonce) => allows(policies, { ...load, nonce }, self));
}

export function allowsEval(policies: Policy[]): boolean {
  return policies.every((policy) => {
    const sources = policy.get("script-src") ?? policy.get("default-src");
    return !sources || sources.some((source) => /^'unsafe-eval'$/i.test(source));
  });
}

/** Whether a script may add a `<style>`. A nonce or a hash in a policy cancels its `'unsafe-inline'`. */
export function allowsInlineStyle(policies: Policy[], nonce?: string): boolean {
  return policies.every((policy) => {
    const sources = sourcesFor(policy, "css");
    if (!sources || (nonce && noncesIn(sources).includes(nonce))) return true;
    const has = (pattern: RegExp): boolean => sources.some((source) => pattern.test(source));
    return has(/^'unsafe-inline'$/i) && !has(/^'(nonce|sha\d+)-/i);
  });
}

/** Whether a `sandbox` directive stops scripts, or cuts the page off from its worker. */
export function isSandboxed(policies: Policy[]): boolean {
  return policies.some((policy) => {
    const allowed = policy.get("sandbox");
    return allowed && !(allowed.includes("allow-scripts") && allowed.includes("allow-same-origin"));
  });
}

function sourcesFor(policy: Policy, kind: Load["kind"]): string[] | undefined {
  return DIRECTIVES[kind].map((name) => policy.get(name)).find(Boolean);
}

function noncesIn(sources: string[]): string[] {
  return sources.flatMap((source) => /^'nonce-([\w+/=-]+)'$/i.exec(source)?.[1] ?? []);
}

const HOST_SOURCE = /^(?:([a-z][a-z\d+.-]*):\/\/)?(\*|(?:\*\.)?[a-z\d.-]+)(?::(\d+|\*))?(\/[^?#]*)?/i;

function matches(source: string, url: URL, self: URL): boolean {
  const lower = source.toLowerCase();
  const schemeFits = (scheme: string): boolean =>
    url.protocol === scheme || (scheme === "http:" && url.protocol === "https:");
  if (lower === "*") return true;
  if (lower === "'self'") return url.host === self.host && schemeFits(self.protocol);
  if (/^[a-z][a-z\d+.-]*:$/.test(lower)) return schemeFits(lower);

  const [, scheme, host, port, path] = HOST_SOURCE.exec(source) ?? [];
  if (!host || !schemeFits(scheme ? `${scheme.toLowerCase()}:` : self.protocol)) return false;
  const name = host.toLowerCase();
  if (name.startsWith("*") ? !url.hostname.endsWith(name.slice(1)) : url.hostname !== name) return false;
  const defaultPorts = url.protocol === "https:" ? [undefined, "443", "80"] : [undefined, "80"];
  if (port !== "*" && (url.port ? port !== url.port : !defaultPorts.includes(port))) return false;
  if (!path) return true;
  return path.endsWith("/")
    ? decodePath(url.pathname).startsWith(decodePath(path))
    : decodePath(url.pathname) === decodePath(path);
}
