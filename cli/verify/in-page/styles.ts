import type { Details } from "../facts.ts";

// A logical property only repeats a physical property: `inline-size` is `width`.
const LOGICAL = /(^|-)(block|inline)(-|$)|-(start|end)-(start|end)-|-logical-/;
// The commonly used properties of `::first-letter` and `::first-line`.
const OF_TEXT =
  /^(color|opacity|float|initial-letter|line-height|(letter|word)-spacing|background-(color|image)|font-(family|size|style|weight|variant-caps)|text-(transform|shadow|decoration-line)|(margin|padding)-\w+)$/;

const PROPERTIES = listLonghands().filter((name) => !LOGICAL.test(name));
const TEXT_PROPERTIES = PROPERTIES.filter((name) => OF_TEXT.test(name));

/**
 * A computed style does not list every property, and does list custom properties, which keep the spelling they were
 * written in, so they are judged by the properties that use them.
 */
function listLonghands(): string[] {
  const { style } = document.createElementNS("http://www.w3.org/1999/xhtml", "div");
  const longhands = new Set<string>();
  for (const key in style) {
    if (key === "all") continue;
    style.cssText = `${key.replace(/^webkit|[A-Z]/g, (start) => `-${start.toLowerCase()}`)}: initial`;
    for (const name of style) longhands.add(name);
  }
  return [...longhands];
}

function read(style: CSSStyleDeclaration, properties: string[]): Details {
  const details: Details = {};
  for (const property of properties) details[property] = style.getPropertyValue(property);
  return details;
}

export function styleOf(element: Element): Details {
  return read(getComputedStyle(element), PROPERTIES);
}

/** The styles of the pseudo-elements that this element can paint. */
export function pseudoStylesOf(element: Element, hasText: boolean): [pseudo: string, style: Details][] {
  const generated = ["::before", "::after"].map((pseudo): [string, Details] => {
    const style = getComputedStyle(element, pseudo);
    return [pseudo, /^(none|normal)$/.test(style.content) ? { content: "none" } : read(style, PROPERTIES)];
  });
  const { display } = getComputedStyle(element);
  const parts = [
    ...(display.includes("list-item") ? ["::marker"] : []),
    ...(element.matches(":placeholder-shown") ? ["::placeholder"] : []),
    ...(element.matches("input[type=file]") ? ["::file-selector-button"] : []),
    ...(element.matches(":modal, :popover-open") ? ["::backdrop"] : []),
  ];
  const ofText = hasText && !/^(inline|none)$/.test(display) ? ["::first-letter", "::first-line"] : [];
  const readAll = (pseudos: string[], properties: string[]): [string, Details][] =>
    pseudos.map((pseudo) => [pseudo, read(getComputedStyle(element, pseudo), properties)]);
  return [...generated, ...readAll(parts, PROPERTIES), ...readAll(ofText, TEXT_PROPERTIES)];
}
