import { count, grouped, percent } from "../../../common/count.ts";
import type { Live, Work } from "../../../common/manifest-format.ts";
import { decodePath } from "../../../common/urls.ts";
import type { PageReport } from "../../core/protocol.ts";
import { shortUrl } from "../dom.ts";

/** What the badge has to say besides the worker's report. */
export interface Notices {
  /** Why `dev` or `open` cannot read the ini. */
  iniError?: string;
  manifestNote?: string;
  /** The syntax errors in sources, by bundle key. */
  faults?: Live["faults"];
  isStopped?: boolean;
  /** How to get exact maps. */
  offer?: string;
  /** Why the page was not reloaded, though it is out of date. */
  stale?: string;
  /** The site runs a bundle from its own storage. */
  stored?: string;
  /** Whether the badge offers to reload a stale page. */
  canReload?: boolean;
  /** What `dev` or `open` is still at. */
  working?: Work;
  /** The script of a service worker that has taken rejuice's place. */
  rival?: string;
}

export interface Summary {
  title: string;
  counts: string;
  /** `good` is green, `partial` amber, `bad` red and `idle` grey. */
  tone: "good" | "partial" | "bad" | "idle";
  lines: string[];
}

const WORKING: Record<Work, string> = {
  search: "Still looking for the sources of some bundles.",
  build: "The project's build is running, for exact maps.",
};

export function summarise(report: PageReport, notices: Notices): Summary {
  const { switched, mapped, built, kept, failures } = report;
  const others = report.notSwitched.filter(({ isOwn }) => isOwn);
  const faults = [
    notices.iniError,
    notices.manifestNote,
    ...new Set(switched.flatMap(({ key }) => notices.faults?.[key] ?? [])),
    notices.rival &&
      `The site's own worker, ${shortUrl(notices.rival)}, has replaced rejuice. The next page gets bundles.`,
    ...failures.map(({ url, reason }) => `${shortUrl(url)} failed to load: ${reason}.`),
  ].flatMap((line) => line || []);
  const warnings = [
    notices.stale,
    notices.isStopped && "The rejuice command has stopped, so edits do not show. The next page gets the bundles.",
    notices.stored,
    report.buildNote,
    ...kept.map(({ key, reason, isChosen }) => !isChosen && `${decodePath(key)} stays a bundle: ${reason}.`),
    ...switched.flatMap(({ key, inPart, doubt }) => [
      doubt && `${decodePath(key)} differs from ${doubt}. Unless that is your edit, the page may behave otherwise.`,
      ...(inPart?.keptSources ?? []).map((cause) => `In ${decodePath(key)}, a source is not switched: ${cause}.`),
    ]),
    // Where other bundles match, a shared file name is more likely chance than a wrong prefix.
    ...others.map(
      ({ url, reason, namesake }) =>
        switched.length === 0 && namesake && `${shortUrl(url)} is not switched: ${reason}.`,
    ),
  ].flatMap((line) => line || []);

  const runsSources = switched.length + built.length > 0;
  const isPartial = warnings.length > 0 || kept.length > 0 || (!runsSources && others.length + mapped.length > 0);
  const shares = switched.flatMap(({ inPart }) => inPart?.share ?? []);
  const bundles = [
    `${kept.length > 0 ? `${grouped(switched.length)} of ` : ""}${count(switched.length + kept.length, "bundle")}`,
    count(
      switched.reduce((sum, { sources }) => sum + sources, 0),
      "source",
    ),
  ];
  const exact = mapped.filter(({ isExact }) => isExact).length;
  const kinds = exact === 0 ? "estimated" : exact === mapped.length ? "exact" : `${grouped(exact)} exact`;
  const counts = [
    ...(switched.length + kept.length > 0 || mapped.length + built.length === 0 ? bundles : []),
    ...(shares.length > 0
      ? [`${grouped(shares.length)} in part${shares.length === 1 ? ` (${percent(shares[0] ?? 0)})` : ""}`]
      : []),
    ...(built.length > 0 ? [`${grouped(built.length)} from the local build`] : []),
    ...(mapped.length > 0 ? [`${grouped(mapped.length)} mapped (${kinds})`] : []),
    ...(others.length > 0 ? [`${grouped(others.length)} not switched`] : []),
  ];
  const remarks = [notices.working && WORKING[notices.working], exact < mapped.length && notices.offer];
  return {
    title: `rejuice ${report.mode}`,
    counts: counts.join(", "),
    tone: faults.length > 0 ? "bad" : isPartial ? "partial" : runsSources ? "good" : "idle",
    lines: [...faults, ...warnings, ...remarks.flatMap((line) => line || [])],
  };
}
