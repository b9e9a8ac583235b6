import { count, percent } from "../../../common/count.ts";
import type { PageReport } from "../../core/protocol.ts";
import { byId, element, shortUrl } from "../dom.ts";

/** Lists the scripts and stylesheets that the latest page did not get as sources, each with the reason. */
export function showLatestPage(report: PageReport | undefined): void {
  byId("latest").hidden = !report;
  if (!report) return;
  const { switched, mapped, built, kept, failures, notSwitched } = report;
  const rows = [
    ...failures.map(({ url, reason }) => makeRow(url, `Failed to load: ${reason}.`, "bad")),
    ...kept.map(({ key, reason }) => makeRow(key, `Stayed a bundle: ${reason}.`, "partial")),
    ...switched.flatMap(({ key, inPart }) => {
      if (!inPart) return [];
      const { sources, share, reason, keptSources } = inPart;
      const why = [reason, ...keptSources].join("; ");
      return makeRow(
        key,
        `Switched in part, to ${sources.join(", ")} (${percent(share)} of it). Kept: ${why}.`,
        "idle",
      );
    }),
    ...mapped.map(({ url, reason, isExact }) =>
      makeRow(url, `Mapped (${isExact ? "exact" : "estimated"}), and not switched: ${reason}.`, "idle"),
    ),
    ...notSwitched
      .toSorted((a, b) => Number(b.isOwn) - Number(a.isOwn))
      .map(({ url, reason, namesake }) => makeRow(url, `Not switched: ${reason}.`, namesake ? "partial" : "idle")),
  ];
  byId("latest-url").textContent = shortUrl(report.url);
  const rest = rows.length > 0 ? "These were not, or not wholly:" : "It has no other script or stylesheet.";
  const got = `${count(switched.length, "bundle")} switched${built.length > 0 ? `, and ${count(built.length, "file")} from the local build` : ""}.`;
  byId("latest-summary").textContent =
    report.mode === "off"
      ? "Nothing was switched: it was loaded as the server sent it."
      : [got, report.buildNote, rest].filter(Boolean).join(" ");
  byId("not-switched").replaceChildren(...rows);
}

function makeRow(url: string, why: string, tone: "bad" | "partial" | "idle"): HTMLElement {
  return element("li", {}, element("span", { class: "name" }, shortUrl(url)), element("p", { class: tone }, why));
}
