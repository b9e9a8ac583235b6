// A SvelteKit page is bound to its build in two ways: by a global that is named after the version, and by the numbers
// of its routes' components.

const GLOBAL = /globalThis\.(__sveltekit_\w+)/g;

/** Gives a function that makes local code read the global that the deployed page sets. No column moves. */
export function globalRenamer(deployed: string[]): (text: string) => string {
  const [name] = deployed.flatMap((text) => [...text.matchAll(GLOBAL)].map(([, one]) => one));
  return (text) => (name ? text.replace(GLOBAL, (local) => `self.${name}`.padEnd(local.length)) : text);
}

/** A deployed route whose components have other numbers in the local build, as after a route is added. */
export function renumberedRoute(deployed: string[], local: string[]): string | undefined {
  if (!deployed.some((text) => text.includes("__sveltekit_"))) return undefined;
  const routes = routesIn(local);
  return [...routesIn(deployed)].find(([route, numbers]) => routes.get(route) !== numbers)?.[0];
}

function routesIn(texts: string[]): Map<string, string> {
  const tables = texts.filter((text) => /\bas dictionary\b/.test(text));
  const routes = tables.flatMap((text) => [...text.matchAll(/"(\/[^"]*)":\s*\[\s*(~?-?\d+)/g)]);
  // A minifier works out `~2`.
  const numberOf = (text: string): string => (text.startsWith("~") ? String(~Number(text.slice(1))) : text);
  return new Map(routes.map(([, route = "", number = ""]) => [route, numberOf(number)]));
}
