import { resolve } from "node:path";
import { chromium } from "playwright";
import { count } from "../../common/count.ts";
import { printable } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { type BrowserOptions, launchFailure, launchOptions } from "../browser/launch.ts";
import { readStorageState } from "../browser/login.ts";
import { writeAll } from "../files.ts";
import { paint, print, progress, reportError } from "../terminal.ts";
import { renderReport } from "../verify/report.ts";
import { hasPassed, type Verdict, verifyPage } from "../verify/verifier.ts";
import { byCulprit, KIND_NAMES, summaryOf, valuesOf } from "../verify/wording.ts";
import { withProject } from "./live.ts";

type Options = LoadOptions & BrowserOptions & { url: string[]; report?: string; storageState?: string };

const SHOWN = 6;

export function run(options: Options): Promise<void> {
  const storageState = readStorageState(options.storageState);
  // Dev includes are no part of any bundle, and would be a difference on every page.
  return withProject({ ...options, withoutIncludes: true }, async (project) => {
    const browser = await chromium.launch(launchOptions(options)).catch((error: unknown) => {
      throw launchFailure(error);
    });
    const verdicts: Verdict[] = [];
    try {
      for (const url of options.url) {
        progress(`Comparing ${url}`);
        const context = await browser.newContext({ storageState });
        const verdict = await verifyPage(context, project, url, Boolean(options.report)).catch(reportError);
        await context.close();
        progress("");
        if (!verdict || !hasPassed(verdict)) process.exitCode = 1;
        if (!verdict) continue;
        verdicts.push(verdict);
        print(formatVerdict(verdict));
      }
    } finally {
      await browser.close();
    }
    if (!options.report || verdicts.length === 0) return;
    writeAll([{ file: resolve(options.report), content: Buffer.from(renderReport(verdicts)) }]);
    print(`Wrote ${options.report}.`);
  });
}

function formatVerdict(verdict: Verdict): string {
  const result = hasPassed(verdict) ? paint("green", "passed") : paint("red", "failed");
  const lines = [summaryOf(verdict), ...verdict.notes];
  for (const [culprit, differences] of byCulprit(verdict)) {
    lines.push(`${culprit}:`);
    for (const difference of differences.slice(0, SHOWN)) {
      const [bundles, sources] = valuesOf(difference);
      lines.push(
        `  ${KIND_NAMES[difference.kind]} ${difference.name}`,
        `    bundles: ${bundles}`,
        `    sources: ${sources}`,
      );
    }
    if (differences.length > SHOWN)
      lines.push(`  and ${count(differences.length - SHOWN, "other")}; --report FILE lists them`);
  }
  return [`${result} ${verdict.url}`, ...lines.map((line) => `  ${printable(line, 240)}`)].join("\n");
}
