import { count, grouped } from "../../../common/count.ts";
import type { Manifest, ManifestBundle } from "../../../common/manifest-format.ts";
import { assetKind, decodePath } from "../../../common/urls.ts";
import { byId, element } from "../dom.ts";

interface Row {
  key: string;
  item: HTMLElement;
  box: HTMLInputElement;
  note: HTMLElement;
  sources: Set<string>;
  /** The bundle's name, patterns and sources, for the filter. */
  words: string;
}

/** The panel's list of bundles, with a switch for each and a filter. */
export class BundleList {
  #rows: Row[];

  /** `onChange` gets only the bundles that were turned on or off, so that two panels never undo each other. */
  constructor(bundles: Manifest["bundles"], onChange: (bundles: Record<string, boolean>) => void) {
    this.#rows = Object.entries(bundles).map(([key, bundle]) => makeRow(key, bundle));
    const list = byId("bundles");
    for (const { item } of this.#rows) list.append(item);
    const report = (rows: Row[]): void => onChange(Object.fromEntries(rows.map(({ key, box }) => [key, box.checked])));
    list.onchange = ({ target }): void => report(this.#rows.filter(({ box }) => box === target));
    for (const [id, checked] of [
      ["all-on", true],
      ["all-off", false],
    ] as const) {
      byId(id).onclick = (): void => {
        const shown = this.#rows.filter(({ item }) => !item.hidden);
        for (const { box } of shown) box.checked = checked;
        report(shown);
      };
    }
    byId("filter").oninput = (): void => this.#filter();
    this.#filter();
  }

  get counts(): { off: number; all: number } {
    return { off: this.#rows.filter(({ box }) => !box.checked).length, all: this.#rows.length };
  }

  show(disabled: string[], kept: Record<string, string>): void {
    const off = new Set(disabled);
    const on = this.#rows.filter(({ key }) => !off.has(key));
    for (const { key, box, note, sources } of this.#rows) {
      box.checked = !off.has(key);
      const holder = box.checked
        ? undefined
        : on.find((other) => [...sources].every((source) => other.sources.has(source)));
      const nested =
        holder &&
        `It is nested in ${decodePath(holder.key)}, which is on, so pages with that bundle still load these sources.`;
      const text = nested || (Object.hasOwn(kept, key) ? `Stayed a bundle: ${kept[key]}.` : "");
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
  return {
    key,
    item,
    box,
    note,
    sources: new Set(sources),
    words: decodePath([key, ...servedAs, ...sources].join("\n")).toLowerCase(),
  };
}
