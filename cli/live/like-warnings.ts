import { grouped } from "../../common/count.ts";
import type { Problem } from "../../common/node/problems.ts";
import { report } from "../support/terminal.ts";

/** A warning less the names and numbers in it. */
function kindOf({ cause, fix }: Problem): string {
  return `${cause} ${fix}`.replace(/"[^"]*"|\S*(\w[./\\]\w|\/|\d)\S*/g, "").replace(/\W+/g, " ");
}

/** Lets each warning through once in a run, and like ones as the first of them, with a count. Errors all pass. */
export class LikeWarnings {
  #given = new Set<string>();

  filter(problems: Problem[]): Problem[] {
    const groups = new Map<unknown, Problem[]>();
    for (const problem of problems) {
      const isError = problem.severity === "error";
      // Not its line, which an edit above it moves.
      const key = `${problem.place?.file} ${problem.cause}`;
      if (!isError && this.#given.has(key)) continue;
      this.#given.add(key);
      const kind = isError ? problem : kindOf(problem);
      groups.set(kind, [...(groups.get(kind) ?? []), problem]);
    }
    return [...groups.values()].flatMap(([first, ...others]) => {
      if (!first || others.length === 0) return first ?? [];
      return { ...first, cause: `${first.cause} (And ${grouped(others.length)} more like it.)` };
    });
  }
}

/** Gives a function that prints problems, and each warning only once. */
export function reporter(): (problems: Problem[]) => void {
  const likeWarnings = new LikeWarnings();
  return (problems) => report(likeWarnings.filter(problems));
}
