import type { Kind, PageState } from "../facts.ts";

const DEEPEST = 4;
const MOST_VALUES = 2000;
const NOT_CONTENT = "head, script, link, style, noscript, template, [data-rejuice-ui]";

type Details = Record<string, string>;

/** Reads the page's globals, text and computed styles. `lexical` holds its top-level `let`, `const` and classes. */
export function snapshot(builtIns: string[], lexical: Record<string, unknown>): PageState {
  const values = new Map<string, number>();
  const subjects: PageState["subjects"] = [];
  const add = (kind: Kind, id: string, name: string, details: Details): void => {
    const json = JSON.stringify(details);
    if (!values.has(json)) values.set(json, values.size);
    subjects.push([kind, id, name, values.get(json) as number]);
  };

  const known = new Set(builtIns);
  const own = Object.getOwnPropertyNames(window).filter((name) => !known.has(name));
  for (const [name, value] of [
    ...own.map((name) => [name, dataOf(window, name)] as const),
    ...Object.entries(lexical),
  ]) {
    add("global", name, name, describeDeeply(value));
  }

  settleAnimations();
  // Elements are known by their place, since ids and classes may be random.
  const pending: [Element, string, boolean][] = [[document.documentElement, "html", true]];
  for (const [element, id, isParentShown] of pending) {
    const name = nameOf(element);
    const style = getComputedStyle(element);
    const isShown = isParentShown && style.display !== "none";
    const text = [...element.childNodes]
      .map((node) => (node.nodeType === Node.TEXT_NODE ? node.textContent : ""))
      .join(" ");
    add("text", id, name, { "": JSON.stringify(text.replace(/\s+/g, " ").trim()) });
    add("style", id, name, readStyle(style, isShown));
    for (const pseudo of ["::before", "::after"]) {
      const extra = getComputedStyle(element, pseudo);
      add(
        "style",
        id + pseudo,
        name + pseudo,
        /^(none|normal)$/.test(extra.content) ? { content: "none" } : readStyle(extra, isShown),
      );
    }
    const counts = new Map<string, number>();
    for (const child of [...(element.shadowRoot?.children ?? []), ...element.children]) {
      if (child.matches(NOT_CONTENT)) continue;
      const nth = (counts.get(child.localName) ?? 0) + 1;
      counts.set(child.localName, nth);
      pending.push([child, `${id}>${child.localName}:${nth}`, isShown]);
    }
  }
  add("text", "title", "title", { "": JSON.stringify(document.title) });
  return { values: [...values.keys()], subjects };
}

function nameOf({ localName, id, classList }: Element): string {
  return (
    localName +
    (typeof id === "string" && id
      ? `#${id}`
      : [...classList]
          .slice(0, 2)
          .map((name) => `.${name}`)
          .join(""))
  );
}

function settleAnimations(): void {
  for (const animation of document.getAnimations()) {
    try {
      animation.finish();
    } catch {
      // It is endless.
      animation.pause();
      animation.currentTime = 0;
    }
  }
}

function readStyle(style: CSSStyleDeclaration, isShown: boolean): Details {
  const details: Details = {};
  for (const property of style) {
    // Custom properties keep their spelling, which minifying changes; their effects show in the others.
    if (property.startsWith("--")) continue;
    const value = style.getPropertyValue(property);
    // Images are compared by content, and a hidden element's are never fetched.
    details[property] = isShown ? value : value.replace(/url\(".*?"\)/g, "url()");
  }
  return details;
}

/** Never calls a getter, which could have effects. */
function dataOf(object: object, key: string): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  return descriptor && "value" in descriptor ? descriptor.value : Symbol("accessor");
}

function describeDeeply(root: unknown): Details {
  const details: Details = {};
  const seen = new Set<unknown>([window]);
  const pending: [string, unknown, number][] = [["", root, 0]];
  for (const [path, value, depth] of pending) {
    try {
      details[path] = describe(value);
      if (Object(value) !== value || value instanceof Node || seen.has(value) || depth === DEEPEST) continue;
      seen.add(value);
      for (const key of Object.keys(value as object).slice(0, Math.max(0, MOST_VALUES - pending.length))) {
        pending.push([`${path}.${key}`, dataOf(value as object, key), depth + 1]);
      }
    } catch {
      // A window of another origin, or a revoked proxy.
      details[path] = "unreadable";
    }
  }
  return details;
}

function describe(value: unknown): string {
  // Names and text of functions, and positions in stack traces, are what minifying is meant to change.
  if (typeof value === "function") return "a function";
  if (typeof value === "string") return JSON.stringify(value.replace(/\n\s+at .*/g, "").slice(0, 500));
  if (Array.isArray(value)) return `an array of ${value.length}`;
  return Object(value) === value ? "an object" : String(value);
}
