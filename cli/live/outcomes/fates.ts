// What has become of each source file, for the panel.
import { filesOf, sourcesOf } from "../../../analysis/index.ts";
import type { MapOptions } from "../../../common/mapping.ts";
import { displayPath } from "../../../common/node/problems.ts";
import { decodePath, shortUrl } from "../../../common/urls.ts";
import type { Fate, FilesAnswer } from "../../../sw/core/protocol.ts";
import { offerOfExact } from "../../exact/offer.ts";
import { isExact, wordsFor } from "../../support/reasons.ts";
import type { Found } from "./found-bundles.ts";

export function filesAnswer(all: Found[], { exact }: MapOptions): FilesAnswer {
  return { fates: fatesOf(all), offer: exact ? undefined : offerOfExact(all.map(({ outcome }) => outcome)) };
}

/** Only of the files that are in some bundle, since the site's scripts can ask too. */
function fatesOf(all: Found[]): Fate[] {
  const fates = all.flatMap(({ url, pageUrl, outcome }) => {
    const { mapping, segments, why, hasUsableMap } = outcome;
    const [bundle, switched] = [decodePath(shortUrl(url, pageUrl)), new Set(sourcesOf(outcome))];
    const [mapped, changed] = [new Set(mapping?.files), new Set(mapping?.changed)];
    const kept = new Map(segments.map(({ file, whyKept }) => [file, whyKept]));
    const how = hasUsableMap ? "the site's own map" : mapping && isExact(mapping) ? "an exact map" : "an estimated map";
    return [...new Set([...filesOf(outcome), ...mapped])].map((file): Fate => {
      const [name, reason] = [displayPath(file), kept.get(file) ?? why];
      if (switched.has(file))
        return { file: name, status: "switched", text: `It runs in place of its code in ${bundle}. An edit shows.` };
      const cause = reason ? ` It is not switched: ${wordsFor(reason).cause}.` : "";
      if (!mapped.has(file)) return { file: name, status: "left", text: `Its code is in ${bundle}.${cause}` };
      const version = changed.has(file) ? " DevTools shows the deployed text, which has changed since." : "";
      return {
        file: name,
        status: "mapped",
        text: `It can be debugged in ${bundle}, by ${how}. An edit does not show.${version}${cause}`,
      };
    });
  });
  return [...new Map(fates.map((fate) => [fate.file + fate.text, fate])).values()];
}
