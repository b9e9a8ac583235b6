// The sources of a page that no browser can parse. A browser says so only in its console.
import { Script } from "node:vm";
import { lazy } from "../../common/node/lazy.ts";
import { stampOf } from "../../common/node/paths.ts";
import { formatPlace, type Problem, placeAt } from "../../common/node/problems.ts";
import { assetKind } from "../../common/urls.ts";
import type { PageReport } from "../../sw/core/protocol.ts";
import { report } from "../support/terminal.ts";
import type { LiveProject } from "./project.ts";
import { readSource } from "./source-text.ts";

const acorn = lazy<typeof import("acorn")>("acorn");

export class SyntaxErrors {
  #project: LiveProject;
  #checked = new Map<string, { stamp: string; error?: Problem }>();

  constructor(project: LiveProject) {
    this.#project = project;
  }

  /** Only what a page has got is parsed, once for each save. A source in part that does not parse is kept instead. */
  check({ switched }: PageReport): void {
    const keys = new Set(switched.flatMap(({ key, inPart }) => (inPart ? [] : key)));
    for (const { url, sources } of this.#project.snapshot.composition.bundles.filter((one) => keys.has(one.url))) {
      const errors = sources.flatMap(({ file }) => (assetKind(file) === "js" && this.#errorIn(file)) || []);
      this.#project.setFaults(
        url,
        errors.map(({ place, cause }) => `${place && formatPlace(place)}: ${cause}`),
      );
    }
  }

  #errorIn(file: string): Problem | undefined {
    const [known, stamp] = [this.#checked.get(file), stampOf(file)];
    if (known?.stamp === stamp) return known.error;
    const error = syntaxErrorIn(file, readSource(file, this.#project).text);
    this.#checked.set(file, { stamp, error });
    if (error) report([error]);
    return error;
  }
}

/** Node's own parser is quick and runs nothing, but knows no modules, and may be older than the browser's. */
function syntaxErrorIn(file: string, text: string): Problem | undefined {
  if (!failureOf(() => new Script(text))) return undefined;
  const [asScript, asModule] = (["script", "module"] as const).map((sourceType) =>
    failureOf(() => acorn().parse(text, { ecmaVersion: "latest", sourceType })),
  );
  if (!asScript || !asModule) return undefined;
  const { message, pos = 0 } = (asModule.pos ?? 0) > (asScript.pos ?? 0) ? asModule : asScript;
  const cause = `Syntax error: ${message.replace(/ \(\d+:\d+\)$/, "")}.`;
  return {
    severity: "error",
    cause,
    fix: "Correct it, and save. Until then it does not run.",
    place: placeAt(file, text, pos),
  };
}

function failureOf(parse: () => unknown): (Error & { pos?: number }) | undefined {
  try {
    parse();
    return undefined;
  } catch (error) {
    return error as Error;
  }
}
