import { count } from "../../common/count.ts";
import { printable } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { explainBundle, formatBundle } from "../explain/bundles.ts";
import type { FetchOptions, PageExplanation } from "../explain/page.ts";
import { paint, print } from "../terminal.ts";
import { load } from "./load.ts";

export async function run(options: LoadOptions & FetchOptions & { url?: string; json?: boolean }): Promise<void> {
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
  const lines = tags.map((tag) => {
    const isSwitched = tag.result === "expanded" || tag.result === "merged";
    const result = paint(isSwitched ? "green" : "yellow", tag.result.padEnd(9));
    return `${result}  <${tag.tag}> ${printable(tag.url, 300)}\n${" ".repeat(11)}${printable(tag.why)}`;
  });
  return [`${url} answers ${status} and has ${count(tags.length, "asset tag")}.`, ...lines].join("\n");
}
