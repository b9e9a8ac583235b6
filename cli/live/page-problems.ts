// What the badge says of a page, as warnings for the terminal.
import type { Problem } from "../../common/node/problems.ts";
import { decodePath, shortUrl, withoutQuery } from "../../common/urls.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import type { OtherAsset, PageReport } from "../../sw/core/protocol.ts";
import type { Site } from "../../sw/core/site.ts";
import { byName, underOtherBase } from "../explain/near-miss.ts";

function warning(cause: string, fix: string): Problem {
  return { severity: "warning", cause, fix };
}

/** The bundles that were kept, and the sources that failed. */
export function pageProblems({ url: page, kept, failures }: PageReport): Problem[] {
  return [
    ...kept
      .filter(({ isChosen }) => !isChosen)
      .map(({ key, reason }) =>
        warning(`${decodePath(key)} stays a bundle: ${reason}.`, "The page runs it as the server sent it."),
      ),
    ...failures.map(({ url, reason }) =>
      warning(`${withoutQuery(shortUrl(url, page))} failed to load: ${reason}.`, "Check its line in the ini."),
    ),
  ];
}

/** The site's own files that no bundle matches. Other parties' are not the person's to switch. */
export function undeclaredProblems({ url: page, notSwitched }: PageReport, site: Site, bundles: Bundle[]): Problem[] {
  return notSwitched
    .filter(({ isOwn }) => isOwn)
    .map((asset) =>
      warning(
        `${withoutQuery(shortUrl(asset.url, page))} is not switched: ${asset.reason}.`,
        adviceFor(asset, site, bundles) ?? "If it is a bundle, pass --discover to look for its sources.",
      ),
    );
}

function adviceFor({ url: href, kind }: OtherAsset, site: Site, all: Bundle[]): string | undefined {
  const url = new URL(href);
  const bundles = all.filter((bundle) => bundle.kind === kind);
  const [local] = site.localPaths(url);
  return (local ? byName({ path: local.path, search: url.search }, bundles) : underOtherBase(url, bundles))?.advice;
}
