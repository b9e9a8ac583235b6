import { count } from "../../../common/count.ts";
import { decodePath } from "../../../common/urls.ts";
import { type PageRecord, whyKept, withFlag } from "../../core/protocol.ts";
import { element } from "../dom.ts";
import css from "./badge.css";

export interface BadgeContent {
  page: PageRecord;
  /** The ini's error under `dev` and `open`. */
  error?: string;
  panelUrl: string;
  onHide: () => void;
}

let host: HTMLElement | undefined;

export function hideBadge(): void {
  host?.remove();
}

export function showBadge({ page, error, panelUrl, onHide }: BadgeContent): void {
  const outcomes = Object.entries(page.bundles);
  const switched = outcomes.flatMap(([, outcome]) => (outcome.action === "kept" ? [] : outcome.sources));
  const troubles = [
    error,
    page.note,
    ...Object.entries(page.failures).map(
      ([url, why]) => `${decodePath(url.replace(location.origin, ""))} failed to load: ${why}.`,
    ),
    ...outcomes.map(([key, outcome]) => whyKept(outcome) && `${decodePath(key)} stays a bundle: ${whyKept(outcome)}.`),
  ].flatMap((text) => (text ? element("li", {}, text) : []));

  const bundles = `${switched.length < outcomes.length ? `${switched.length} of ` : ""}${count(outcomes.length, "bundle")}`;
  const sources = count(
    switched.reduce((sum, number) => sum + number, 0),
    "source",
  );
  const off = element("a", { href: withFlag(location.href, "off") }, "Off");
  // The page may have changed its address since the badge was drawn.
  off.onclick = (): void => off.setAttribute("href", withFlag(location.href, "off"));
  const hide = element(
    "button",
    { type: "button", "aria-label": "Hide the badge", title: "Hide (the panel brings it back)" },
    "×",
  );
  hide.onclick = onHide;
  const bar = element(
    "div",
    { class: "bar" },
    element("b", {}, `rejuice ${page.mode}`),
    element("span", { class: "counts" }, `${bundles}, ${sources}`),
    off,
    element("a", { href: panelUrl }, "Panel"),
    hide,
  );
  const badge = element(
    "aside",
    { class: troubles.length > 0 ? "badge troubled" : "badge", "aria-label": "rejuice" },
    bar,
  );
  if (troubles.length > 0) badge.prepend(element("ul", { tabindex: "0" }, ...troubles));

  hideBadge();
  host = document.createElement("rejuice-badge");
  host.setAttribute("data-rejuice-ui", "");
  const root = host.attachShadow({ mode: "closed" });
  // Unlike <style> and style attributes, a constructed sheet needs no permission from the CSP.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(css);
  root.adoptedStyleSheets = [sheet];
  root.append(badge);
  // Outside <body>, which Turbo and htmx replace and whose children the page's selectors count.
  document.documentElement.append(host);
}
