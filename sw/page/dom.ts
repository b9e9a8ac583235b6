import { decodePath } from "../../common/urls.ts";

/** Makes an element. Strings become text nodes, so nothing here can turn into markup. */
export function element<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Name] {
  const made = document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

export function byId<Type extends HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

/** A URL for reading: decoded, and as a path if it is on this origin. */
export function shortUrl(url: string): string {
  return decodePath(url.startsWith(`${location.origin}/`) ? url.slice(location.origin.length) : url);
}
