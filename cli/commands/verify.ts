import { resolve } from "node:path";
import { type Browser, chromium } from "playwright";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { trustFlags } from "../browser/environment.ts";
import { type BrowserOptions, launchFailure, launchOptions } from "../browser/launch.ts";
import { readStorageState } from "../pages/login.ts";
import { writeAll } from "../support/files.ts";
import { note, print, progress, reportError } from "../support/terminal.ts";
import { renderReport } from "../verify/report.ts";
import { formatJson, formatVerdict } from "../verify/text.ts";
import { hasPassed, type Verdict, verifyPage } from "../verify/verifier.ts";
import { withProject } from "./live.ts";

type Options = LoadOptions & BrowserOptions & { url: string[]; report?: string; storageState?: string; json?: boolean };

export function run(options: Options): Promise<void> {
  const storageState = readStorageState(options.storageState);
  // Dev includes are no part of any bundle, and would be a difference on every page.
  return withProject({ ...options, withoutIncludes: true }, async (project) => {
    const browser = await launch(options);
    const verdicts: Verdict[] = [];
    try {
      for (const [index, url] of options.url.entries()) {
        const onProgress = (step: string): void => progress(`Page ${index + 1} of ${options.url.length}: ${step}`);
        const context = await browser.newContext({ storageState });
        const verdict = await verifyPage(context, project, url, {
          wantsScreenshots: Boolean(options.report),
          onProgress,
        }).catch(reportError);
        await context.close();
        progress("");
        if (!verdict || !hasPassed(verdict)) process.exitCode = 1;
        if (!verdict) continue;
        verdicts.push(verdict);
        if (!options.json) print(formatVerdict(verdict));
      }
    } finally {
      await browser.close();
    }
    if (options.json) print(formatJson(verdicts));
    if (!options.report || verdicts.length === 0) return;
    writeAll([{ file: resolve(options.report), content: Buffer.from(renderReport(verdicts)) }]);
    (options.json ? note : print)(`Wrote ${options.report}.`);
  });
}

async function launch(options: Options): Promise<Browser> {
  const { args = [], ...others } = launchOptions(options);
  const origins = options.url.map((url) => new URL(url).origin);
  // A browser takes a worker only from a secure origin.
  const plain = origins.filter((origin) => origin.startsWith("http:"));
  const trust = plain.length > 0 ? [`--unsafely-treat-insecure-origin-as-secure=${plain.join()}`] : [];
  trust.push(...(await trustFlags(origins)));
  return chromium.launch({ ...others, args: [...args, ...trust] }).catch((error: unknown) => {
    throw launchFailure(error);
  });
}
