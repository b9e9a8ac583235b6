import { count, grouped } from "../../../common/count.ts";
import type { Manifest, ManifestBundle } from "../../../common/manifest-format.ts";
import { assetKind, decodePath } from "../../../common/urls.ts";
import { byId, element } from "../dom.ts";

interface Row {
  key: string;
  item: HTMLElement;
  box: HTMLInputElement;
  note: HTMLElement;
  /** The bundle's name, patterns and sources, for the filter. */
  words: string;
}

/** The panel's list of bundles, with a switch for each and a filter. */
export class BundleList {
  #rows: Row[];

  /** `onChange` gets the keys of the bundles that are now off. */
  constructor(bundles: Manifest["bundles"], onChange: (disabled: string[]) => void) {
    this.#rows = Object.entries(bundles).map(([key, bundle]) => makeRow(key, bundle));
    const list = byId("bundles");
    for (const { item } of this.#rows) list.append(item);
    const report = (): void => onChange(this.#rows.filter(({ box }) => !box.checked).map(({ key }) => key));
    list.onchange = report;
    for (const [id, checked] of [
      ["all-on", true],
      ["all-off", false],
    ] as const) {
      byId(id).onclick = (): void => {
        for (const { item, box } of this.#rows) if (!item.hidden) box.checked = checked;
        report();
      };
    }
    byId("filter").oninput = (): void => this.#filter();
    this.#filter();
  }

  show(disabled: string[], kept: Record<string, string>): void {
    const off = new Set(disabled);
    for (const { key, box, note } of this.#rows) {
      box.checked = !off.has(key);
      const text = Object.hasOwn(kept, key) ? `Stayed a bundle: ${kept[key]}.` : "";
      if (note.textContent !== text) note.textContent = text;
    }
  }

  #filter(): void {
    const wanted = byId<HTMLInputElement>("filter").value.toLowerCase().split(/\s+/);
    for (const { item, words } of this.#rows) item.hidden = !wanted.every((word) => words.includes(word));
    const shown = this.#rows.filter(({ item }) => !item.hidden).length;
    const all = count(this.#rows.length, "bundle");
    byId("shown").textContent = shown === this.#rows.length ? all : `${grouped(shown)} of ${all}`;
  }
}

function makeRow(key: string, { sources, servedAs = [], alwaysMerged, inPart, found }: ManifestBundle): Row {
  const box = element("input", { type: "checkbox", class: "switch", checked: "" });
  const kind = found ?? assetKind(key) ?? "js";
  const label = element("label", {}, box, element("span", { class: "name" }, decodePath(key)));
  const details = element("details", {}, element("summary", {}, count(sources.length, "source")));
  // Listed only when opened: a thousand bundles may have a million sources.
  details.addEventListener(
    "toggle",
    () => {
      const list = details.appendChild(element("ol"));
      for (const source of sources) list.append(element("li", {}, decodePath(source)));
    },
    { once: true },
  );
  const facts = [
    ...(found ? [] : servedAs).map((pattern) =>
      element("p", { class: "fact" }, "Also at ", element("code", {}, decodePath(pattern))),
    ),
    ...(alwaysMerged ? [element("p", { class: "fact" }, "Always merged")] : []),
    ...(inPart ? [element("p", { class: "fact" }, "Switched in part")] : []),
  ];
  const note = element("p", { class: "kept" });
  const item = element("li", {}, label, element("span", { class: `kind ${kind}` }, kind), ...facts, note, details);
  return { key, item, box, note, words: decodePath([key, ...servedAs, ...sources].join("\n")).toLowerCase() };
}
