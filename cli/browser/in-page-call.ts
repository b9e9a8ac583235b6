import { readFileSync } from "node:fs";

/** The functions of in-page/index.ts, by their parameters. */
interface InPage {
  keepScope: [origin: string];
  dropOldWorker: [];
  askServer: [url: string];
  logIn: [url: string, name: string, password: string];
  switchFailure: [mode: string, canAsk: boolean];
}

let script: string | undefined;

/** An expression that calls a function of in-page/index.ts, and leaves no global behind. */
export function inPageCall<Name extends keyof InPage>(name: Name, ...values: InPage[Name]): string {
  // The build puts the script beside the bundled command.
  script ??= readFileSync(new URL("browser/in-page.js", import.meta.url), "utf8");
  return `(() => { ${script}; return exported.${name}(...${JSON.stringify(values)}); })()`;
}
