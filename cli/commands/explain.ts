import { count } from "../../common/count.ts";
import { printable } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { explainBundle, formatBundle } from "../explain/bundles.ts";
import type { PageExplanation, TagExplanation } from "../explain/page.ts";
import type { DownloadOptions } from "../pages/downloader.ts";
import { paint, print } from "../support/terminal.ts";
import { load } from "./load.ts";

export async function run(options: LoadOptions & DownloadOptions & { url?: string; json?: boolean }): Promise<void> {
  const composition = load(options);
  if (options.url) {
    const page = await (await import("../explain/page.ts")).explainPage(composition, options.url, options);
    print(options.json ? JSON.stringify(page, null, 2) : formatPage(page));
    return;
  }
  const bundles = composition.bundles.map(explainBundle);
  if (options.json) print(JSON.stringify({ bundles }, null, 2));
  else print(bundles.map((bundle) => formatBundle(bundle, (text) => paint("dim", text))).join("\n\n"));
}

function formatPage({ url, status, tags }: PageExplanation): string {
  return [`${url} answers ${status} and has ${count(tags.length, "asset tag")}.`, ...tags.map(formatTag)].join("\n");
}

function formatTag({ tag, url, result, file, why, failure, delayed }: TagExplanation): string {
  const isSwitched = result === "expanded" || result === "merged";
  const needsNothing = file === "plain" || file === "source";
  const label = paint(isSwitched ? "green" : needsNothing ? "dim" : "yellow", (file ?? result).padEnd(9));
  const sentences = [delayed && `It is delayed: ${delayed}.`, why, failure].filter(Boolean).join(" ");
  return `${label}  <${tag}> ${printable(url, 300)}\n${" ".repeat(11)}${printable(sentences)}`;
}
