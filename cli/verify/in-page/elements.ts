import { type Details, type ElementFacts, type Kind, TEXT_WIDTH } from "../facts.ts";
import { pseudoStylesOf, styleOf } from "./styles.ts";

const NOT_CONTENT = "head, script, link, style, noscript, template, [data-rejuice-ui]";
// Far enough into an endless animation to show its keyframes, and on no usual step's edge.
const ANIMATION_PROGRESS = 0.37;
// A font that never arrives must not hold up the rest.
const LONGEST_FONT_WAIT = 5000;

/** The text and computed styles of every element, in open shadow roots and frames of the same origin too. */
export async function readElements(): Promise<ElementFacts> {
  await Promise.race([document.fonts.ready, new Promise((resolve) => setTimeout(resolve, LONGEST_FONT_WAIT))]);
  const values = new Map<string, number>();
  const subjects: ElementFacts["subjects"] = [];
  const add = (kind: Kind, id: string, name: string, details: Details): void => {
    const json = JSON.stringify(details);
    if (!values.has(json)) values.set(json, values.size);
    subjects.push([kind, id, name, values.get(json) as number]);
  };

  const elements = listElements();
  for (const [element] of elements) {
    if (element === element.ownerDocument.documentElement) settleAnimations(element.ownerDocument);
    if (element.shadowRoot) settleAnimations(element.shadowRoot);
  }
  for (const [element, id] of elements) {
    const name = nameOf(element);
    const texts = [...element.childNodes].filter(
      (node) => node.nodeType === Node.TEXT_NODE && node.textContent?.trim(),
    );
    const text = texts.map((node) => node.textContent).join(" ");
    add("text", id, name, { "": JSON.stringify(text.replace(/\s+/g, " ").trim()) });
    add("style", id, name, styleOf(element));
    if (texts[0]) add("style", `${id} text`, name, { [TEXT_WIDTH]: `${widthOf(texts[0])}px` });
    for (const [pseudo, style] of pseudoStylesOf(element, texts.length > 0))
      add("style", id + pseudo, name + pseudo, style);
  }
  add("text", "title", "title", { "": JSON.stringify(document.title) });
  return { values: [...values.keys()], subjects };
}

/** Elements are known by their place, since ids and classes may be random. */
function listElements(): [element: Element, id: string][] {
  const elements: [Element, string][] = [[document.documentElement, "html"]];
  for (const [element, id] of elements) {
    const counts = new Map<string, number>();
    for (const child of childrenOf(element)) {
      if (child.matches(NOT_CONTENT)) continue;
      const nth = (counts.get(child.localName) ?? 0) + 1;
      counts.set(child.localName, nth);
      elements.push([child, `${id}>${child.localName}:${nth}`]);
    }
  }
  return elements;
}

function childrenOf(element: Element): Element[] {
  if (/^i?frame$/.test(element.localName)) return [...((element as HTMLIFrameElement).contentDocument?.children ?? [])];
  // Not `children`, which a form's field of that name would hide.
  return [...(element.shadowRoot?.children ?? []), ...element.querySelectorAll(":scope > *")];
}

function nameOf(element: Element): string {
  const id = element.getAttribute("id");
  const classes = [...element.classList].slice(0, 2).map((name) => `.${name}`);
  return element.localName + (id ? `#${id}` : classes.join(""));
}

function widthOf(text: Node): number {
  const range = new Range();
  range.selectNodeContents(text);
  return Math.round(range.getBoundingClientRect().width * 100) / 100;
}

function settleAnimations(root: Document | ShadowRoot): void {
  for (const animation of root.getAnimations()) {
    // An animation that follows scrolling does not move by itself.
    if (typeof animation.currentTime !== "number") continue;
    try {
      animation.finish();
    } catch {
      // An endless animation cannot finish, so it is stopped at a fixed point.
      const { delay = 0, duration } = animation.effect?.getComputedTiming() ?? {};
      animation.pause();
      animation.currentTime = Math.max(0, delay) + (Number(duration) || 0) * ANIMATION_PROGRESS;
    }
  }
}
