import { withFlag } from "../../core/protocol.ts";
import { element } from "../dom.ts";
import css from "./badge.css";
import type { Summary } from "./summary.ts";

interface Controls {
  panelUrl: string;
  onHide: () => void;
  /** Given if the badge is to offer a reload. */
  onReload?: () => void;
}

/** The dot's colour in words. */
const TONES: Record<Summary["tone"], string> = {
  good: "Running from sources",
  partial: "Not everything runs from its latest sources",
  bad: "Something has failed",
  idle: "Nothing to switch",
};

let shown: { host: HTMLElement; summary: string } | undefined;

export function hideBadge(): void {
  shown?.host.remove();
  shown = undefined;
}

export function showBadge(summary: Summary, controls: Controls): void {
  // Drawing the badge anew would take the focus, and a click under way, from its controls.
  if (shown?.summary === JSON.stringify(summary) && shown.host.isConnected) return;
  hideBadge();
  const host = document.createElement("rejuice-badge");
  host.setAttribute("data-rejuice-ui", "");
  const root = host.attachShadow({ mode: "closed" });
  // Unlike <style> and style attributes, a constructed sheet needs no permission from the CSP.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(css);
  root.adoptedStyleSheets = [sheet];
  root.append(makeBadge(summary, controls));
  // Outside <body>, which Turbo and htmx replace and whose children the page's selectors count.
  document.documentElement.append(host);
  shown = { host, summary: JSON.stringify(summary) };
}

function makeBadge({ title, counts, tone, lines }: Summary, { panelUrl, onHide, onReload }: Controls): HTMLElement {
  const off = element("a", { href: withFlag(location.href, "off") }, "Off");
  // The page may have changed its address since the badge was drawn.
  off.onclick = (): void => off.setAttribute("href", withFlag(location.href, "off"));
  const hide = element(
    "button",
    { type: "button", "aria-label": "Hide the badge", title: "Hide (the panel brings it back)" },
    "×",
  );
  hide.onclick = onHide;
  const reload = onReload ? element("button", { type: "button", class: "reload" }, "Reload") : "";
  if (reload) reload.onclick = (): void => onReload?.();
  const bar = element(
    "div",
    { class: "bar" },
    element("span", { class: "dot", role: "img", title: TONES[tone] }),
    element("b", {}, title),
    element("span", { class: "counts", title: counts }, counts),
    reload,
    off,
    element("a", { href: panelUrl }, "Panel"),
    hide,
  );
  const list =
    lines.length > 0 ? element("ul", { tabindex: "0" }, ...lines.map((line) => element("li", {}, line))) : "";
  return element("aside", { class: `badge ${tone}`, "aria-label": "rejuice" }, list, bar);
}
